"""Start the simulator, the controller, the services, robot_state_publisher and RViz."""

from launch import LaunchDescription
from robot_dynamics.bringup import arguments, description
from robot_dynamics.bringup.launch_file import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(arguments.SIMULATION, description.simulation)
