"""The Coriolis matrix in its Christoffel form, for which dM/dt - 2C is skew-symmetric.

The method is that of Echeandia and Wensing (2021): C = sum J^T (I dJ/dt + B J) over the bodies,
gathered from the leaves like the mass matrix. All quantities are in the base frame.
"""

from robot_dynamics.algorithms.forward_kinematics import body_poses
from robot_dynamics.algorithms.placement import joint_rate
from robot_dynamics.geometry.inertia import SpatialInertia
from robot_dynamics.geometry.spatial import twist_cross
from robot_dynamics.geometry.vectors import Matrix, Vector, cross, skew, vector, zeros
from robot_dynamics.model.bodies import BASE
from robot_dynamics.model.model import Model


def coriolis_matrix(model: Model, q: Vector, qd: Vector) -> Matrix:
    """Return C(q, qd)."""
    poses, bodies = body_poses(model, q), model.bodies
    twists = {BASE: zeros(6)}
    axes, axis_rates, inertias, factors = [], [], [], []
    for index, body in enumerate(bodies):
        z, origin = poses[index][:3, 2], poses[index][:3, 3]
        axes.append(vector((*cross(origin, z), *z) if body.is_revolute else (*z, 0, 0, 0)))
        axis_rates.append(twist_cross(twists[body.parent]) @ axes[index])
        twists[index] = twists[body.parent] + axes[index] * joint_rate(body, qd)
        inertias.append(body.inertia.transformed(poses[index]))
        factors.append(_body_factor(inertias[index], twists[index]))

    result = zeros(model.dof, model.dof)
    for index, body in reversed(list(enumerate(bodies))):
        inertia, factor = inertias[index].matrix(), factors[index]
        column = inertia @ axis_rates[index] + factor @ axes[index]
        momentum, row = inertia @ axes[index], axes[index] @ factor
        for above in model.chain(index):
            other, scale = bodies[above].coordinate, bodies[above].multiplier * body.multiplier
            result[other, body.coordinate] += scale * (axes[above] @ column)
            if above != index:
                result[body.coordinate, other] += scale * (
                    momentum @ axis_rates[above] + row @ axes[above]
                )
        if body.parent != BASE:
            inertias[body.parent] += inertias[index]
            factors[body.parent] = factors[body.parent] + factor
    return result


def _body_factor(inertia: SpatialInertia, twist: Vector) -> Matrix:
    """Return B = (v x* I + (I v) x-bar - I v x) / 2, whose first three columns vanish."""
    momentum = inertia.matrix() @ twist
    half_rate = skew(twist[3:]) @ inertia.tensor - skew(twist[:3]) @ skew(inertia.moment)
    factor = zeros(6, 6)
    factor[:3, 3:] = -skew(momentum[:3])
    factor[3:, 3:] = (half_rate + half_rate.T - skew(momentum[3:])) / 2
    return factor
