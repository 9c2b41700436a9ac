"""Learn a real arm's dynamics from recordings, and design the motion to record.

Start with `fit`. It turns `recordings` into `evidence`, which `fitting` weighs against the robot's
file. `fitted_model` puts the result into the robot, and `assessment` and `diagnosis` judge it for
the `report`. `excitation` designs the motion.
"""

from robot_dynamics.identification.excitation.design import design_excitation
from robot_dynamics.identification.fit import Fit, identify
from robot_dynamics.identification.recordings.recording import Recording
from robot_dynamics.identification.report import Report

__all__ = ["Fit", "Recording", "Report", "design_excitation", "identify"]
