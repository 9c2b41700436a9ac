"""The regressor and the derivatives of the dynamics beside Pinocchio."""

from collections.abc import Iterator

import numpy as np
import pinocchio as pin
from numpy.testing import assert_allclose
from side_by_side import Row, interleaved_times, one_core, print_table, robots

from robot_dynamics import Robot

CALLS = {
    "One call: inverse dynamics' derivatives": ("inverse_dynamics_derivatives", "RNEADerivatives"),
    "One call: forward dynamics' derivatives": ("forward_dynamics_derivatives", "ABADerivatives"),
    "One call: regressor": ("regressor", "JointTorqueRegressor"),
}


def derivative_rows(name: str, robot: Robot) -> Iterator[Row]:
    """Time single calls, after checking that the answers agree to 1e-9."""
    model = pin.buildModelFromXML(robot.to_urdf())
    names = {"robot": robot, "pin": pin, "model": model, "data": model.createData()}
    state = np.random.default_rng(0).uniform(-2, 2, (3, robot.dof))
    names |= dict(zip("abc", state, strict=True))
    for work, (method, function) in CALLS.items():
        statements = [f"robot.{method}(a, b, c)", f"pin.compute{function}(model, data, a, b, c)"]
        ours, theirs = (np.array(eval(statement, names)) for statement in statements)
        # Our regressor goes on with the armatures' columns.
        assert_allclose(ours[..., : theirs.shape[-1]], theirs, rtol=1e-9, atol=1e-9, err_msg=work)
        yield Row(work, name, "Pinocchio", *interleaved_times(statements, names, 500, 15))


if __name__ == "__main__":
    with one_core():
        print_table([row for item in robots().items() for row in derivative_rows(*item)])
