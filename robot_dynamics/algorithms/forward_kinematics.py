"""The poses of bodies and frames in the base frame."""

from robot_dynamics.algorithms.placement import placements
from robot_dynamics.geometry.vectors import Matrix, Vector, identity, vector
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model


def body_poses(model: Model, q: Vector) -> dict[int, Matrix]:
    """Return base_from_body by the body's index, BASE included."""
    poses = {BASE: identity(4)}
    for index, (body, placement) in enumerate(zip(model.bodies, placements(model, q), strict=True)):
        poses[index] = placement.pose_in(poses[body.parent])
    return poses


def forward_kinematics(model: Model, q: Vector, frame: str | None = None) -> Matrix:
    """Return base_from_frame, 4 x 4. The frame defaults to the tip."""
    mounted = model.frame(frame)
    return body_poses(model, q)[mounted.body] @ mounted.body_from_frame


def frame_poses(model: Model, q: Vector) -> Matrix:
    """Return the pose of every link, (links, 4, 4)."""
    poses = body_poses(model, q)
    frames = (model.frame(link.name) for link in model.links)
    return vector(poses[frame.body] @ frame.body_from_frame for frame in frames)
