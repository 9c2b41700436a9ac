"""The joint-space mass matrix, by the composite rigid body algorithm."""

from robot_dynamics.algorithms.placement import axis_row, placements
from robot_dynamics.geometry.vectors import Matrix, Vector, symmetric, zeros
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model


def mass_matrix(model: Model, q: Vector) -> Matrix:
    """Return M(q), armature included."""
    placed, bodies = placements(model, q), model.bodies
    composites = [body.inertia for body in bodies]
    result = zeros(model.dof, model.dof)
    for index, body in reversed(list(enumerate(bodies))):
        momentum = composites[index].matrix()[:, axis_row(body)]
        own = momentum[axis_row(body)] + body.joint.armature
        result[body.coordinate, body.coordinate] += body.multiplier**2 * own
        below = index
        while (above := bodies[below].parent) != BASE:
            momentum = placed[below].wrench_to_parent(momentum)
            ancestor = bodies[above]
            coupling = body.multiplier * ancestor.multiplier * momentum[axis_row(ancestor)]
            result[body.coordinate, ancestor.coordinate] += coupling
            result[ancestor.coordinate, body.coordinate] += coupling
            below = above
        if body.parent != BASE:
            composites[body.parent] += placed[index].inertia_to_parent(composites[index])
    return symmetric(result)
