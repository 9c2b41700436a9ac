"""Balance the cart-pole by LQR, on its exact linearization. Only the cart is driven."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import solve_continuous_are

from robot_dynamics import Robot, simulate

robot = Robot.load("cart_pole")
upright, at_rest = np.zeros(2), np.zeros(2)

# d/dt (q - upright, qd) = A (q - upright, qd) + B force
by_q, by_qd, by_tau = robot.forward_dynamics_derivatives(upright, at_rest, at_rest)
A = np.block([[np.zeros((2, 2)), np.eye(2)], [by_q, by_qd]])
B = np.vstack([np.zeros((2, 1)), by_tau[:, :1]])

state_cost, force_cost = np.diag([10, 10, 1, 1]), 0.1
gains = (B.T @ solve_continuous_are(A, B, state_cost, force_cost))[0] / force_cost


def balance(robot, state, reference):
    """Push the cart, and leave the pole's joint free."""
    return [-gains @ np.append(state.q - upright, state.qd), 0]


log = simulate(robot, upright + np.array([0, 0.3]), 6, controller=balance)
print(f"fastest growth without control, per second: {np.linalg.eigvals(A).real.max():.3f}")
print(f"largest force in N: {np.abs(log.tau[:, 0]).max():.1f}")
print(f"final distance from upright: {np.abs(log.q[-1] - upright).max():.5f}")

figure, (positions, force) = plt.subplots(2, sharex=True, figsize=(7, 4), constrained_layout=True)
positions.plot(log.t, log.q - upright, label=["cart (m)", "pole (rad)"])
positions.legend()
force.plot(log.t, log.tau[:, 0])
force.set(xlabel="time (s)", ylabel="force (N)")
figure.savefig("cart_pole_lqr.png", dpi=80)
