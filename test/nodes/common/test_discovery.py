import pytest

from robot_dynamics.nodes.common.discovery import describe, is_local

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


@pytest.mark.parametrize(
    ("environment", "local", "words"),
    [
        ({}, False, "not set, which means SUBNET"),
        ({RANGE: "SUBNET"}, False, f"{RANGE}=SUBNET"),
        ({RANGE: "SYSTEM_DEFAULT"}, False, "SYSTEM_DEFAULT"),
        ({RANGE: "LOCALHOST", "ROS_STATIC_PEERS": ""}, True, f"{RANGE}=LOCALHOST"),
        ({RANGE: "LOCALHOST", "ROS_STATIC_PEERS": "cell"}, False, "ROS_STATIC_PEERS=cell"),
        ({RANGE: "LOCALHOST", "RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}, False, "zenoh"),
        ({RANGE: "LOCALHOST", "ROS_DISTRO": "humble"}, False, "ROS_LOCALHOST_ONLY is not set"),
        ({"ROS_LOCALHOST_ONLY": "1", "ROS_DISTRO": "humble"}, True, "ROS_LOCALHOST_ONLY=1"),
        ({"ROS_LOCALHOST_ONLY": "1", "ROS_DISTRO": "kilted"}, False, "SUBNET"),
    ],
)
def test_how_far_discovery_reaches(environment, local, words):
    assert is_local(environment) == local
    assert words in describe(environment) and ("stays on" in describe(environment)) == local
