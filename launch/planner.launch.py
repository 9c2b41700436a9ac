"""Start the planner beside a robot of your own that has a joint_trajectory_controller."""

from launch import LaunchDescription
from robot_dynamics.bringup import arguments, description
from robot_dynamics.bringup.launch_file import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(arguments.PLANNER, description.planner)
