"""Start only the kinematics and dynamics services, beside a robot of your own."""

from launch import LaunchDescription
from robot_dynamics.bringup import arguments, description
from robot_dynamics.bringup.launch_file import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(arguments.KINEMATICS, description.kinematics)
