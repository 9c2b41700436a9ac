# An example for `params_file:=...` or `--params-file ...`. docs/ros.md lists every parameter.
# A node's name counts in any namespace, and /** means every node that has the parameter.
simulator:
  ros__parameters:
    rate: 1000
    real_time_factor: 0.5

controller:
  ros__parameters:
    law: pid

demo:
  ros__parameters:
    rounds: 2
