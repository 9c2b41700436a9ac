cmake_minimum_required(VERSION 3.16)
project(robot_dynamics_interfaces)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(sensor_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(trajectory_msgs REQUIRED)

# The ROS wheels export the Python include folders of the machine that built them.
get_directory_property(imported_targets IMPORTED_TARGETS)
list(FILTER imported_targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target ${imported_targets})
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME}
  action/MoveTo.action
  msg/Contact.msg
  msg/NamePair.msg
  msg/PlannerStatus.msg
  msg/Scene.msg
  msg/SceneObject.msg
  srv/CheckState.srv
  srv/ComputeDynamics.srv
  srv/ComputeFK.srv
  srv/ComputeJacobian.srv
  srv/ComputeJointVelocities.srv
  srv/GetScene.srv
  srv/Plan.srv
  srv/SolveIK.srv
  srv/UpdateScene.srv
  DEPENDENCIES action_msgs geometry_msgs sensor_msgs std_msgs trajectory_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
