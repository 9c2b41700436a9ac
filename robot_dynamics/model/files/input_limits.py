"""The largest input that the readers take. Every limit lies far above what real robots need."""

from robot_dynamics.errors import RobotDynamicsError

URDF_BYTES = 8_000_000
DH_BYTES = 250_000
LINKS = 2_000
MOVING_JOINTS = 500
NESTING = 64
XML_TAGS = 200_000
YAML_VALUES = 50_000
PARAMETERS = 2_000
EXPRESSION_CHARACTERS = 200
MAGNITUDE = 1e12
XACRO_SECONDS = 20
XACRO_MEMORY_BYTES = 2_000_000_000


def require_at_most(count: int, limit: int, what: str) -> None:
    """Refuse input that holds more than `limit` of `what`."""
    if count > limit:
        raise RobotDynamicsError(f"more than the limit of {limit:,} {what}.")
