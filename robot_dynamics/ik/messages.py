"""The words of an inverse kinematics result."""

from collections.abc import Collection
from functools import cache

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik.methods import Task
from robot_dynamics.ik.solutions.grading import (
    JOINTS,
    LIMIT_SLACK,
    ORIENTATION_ERROR,
    POSITION_ERROR,
)

TIMED_OUT = " The time limit ended the search."


@cache
def found(count: int, known: int, complete: bool, redundant: bool) -> str:
    """Describe `count` solutions that were chosen from a list of `known`."""
    if complete and count < known:
        return f"Found the nearest of {known} solutions."
    if complete:
        return "Found the only solution." if count == 1 else f"Found all {count} solutions."
    some = "a solution" if count == 1 else f"{count} solutions"
    if redundant:
        return f"Found {some}. The arm has joints to spare, so there are infinitely many."
    return f"Found {some}; there may be others."


def singular(free_joints: Collection[str]) -> str:
    """Describe a singularity, with the joints that can move without moving the frame."""
    if not free_joints:
        return " The arm is at a singularity."
    return (
        f" The arm is at a singularity, with a continuous family of solutions in which "
        f"{list_names(free_joints)} {'is' if len(free_joints) == 1 else 'are'} free. "
        "A free joint is kept at the seed, or as near as the family allows."
    )


def outside_limits(task: Task, row: FloatArray, complete: bool) -> str:
    """Name the joints that the candidate takes past their limits."""
    chain, faults = task.chain, []
    for k, value in enumerate(row[JOINTS:][chain.coordinates]):
        lower, upper = task.settings.lower[k], task.settings.upper[k]
        if max(lower - value, value - upper) > LIMIT_SLACK / 10:
            limits = f"its limits are {lower:.6g} to {upper:.6g}"
            faults.append(f"{chain.names[k]} at {value:.6g} ({limits})")
    opening = "Every solution" if complete else "Every solution that was found"
    return f"{opening} is outside the joint limits. The least so needs {' and '.join(faults)}."


def unsolved(task: Task, closest: FloatArray, certain: bool, position_reached: bool) -> str:
    """Say that no solution exists or none was found, and how close the frame came."""
    frame = task.chain.frame
    miss = f"{closest[POSITION_ERROR]:.3g} m"
    if not task.goal.position_only:
        miss += f" and {closest[ORIENTATION_ERROR]:.3g} rad"
    if not position_reached:
        verdict = f"The target is out of reach of {frame}." if certain else "No solution was found."
        return f"{verdict} The closest configuration found misses by {miss}."
    verdict = "not" if certain else "no solution was found"
    advice = ""
    if task.settings.usual_rank_loss:
        joints = int(task.settings.movable.sum())
        instead = "alone, or with an approach axis" if task.goal.axis is None else "alone"
        advice = f" With {joints} joint{'s' * (joints != 1)}, ask for the position {instead}."
    return (
        f"{frame} can reach the position, but {verdict} with this orientation.{advice} "
        f"The closest configuration found misses by {miss}."
    )
