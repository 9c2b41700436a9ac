"""The figures that `robot-dynamics simulate` prints."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from robot_dynamics.cli.common.output import format_number, format_table
from robot_dynamics.cli.simulate.scenario import Scenario
from robot_dynamics.simulation.log import Log, position_units

Summary = dict[str, Any]


def summarize(scenario: Scenario, logs: Mapping[str, Log]) -> Summary:
    """Return the run's figures in SI units, with a value for each joint where that applies."""
    robot, move, first = scenario.robot, scenario.trajectory, next(iter(logs.values()))
    return {
        "robot": robot.name,
        "joint_names": robot.joint_names,
        "position_units": position_units(robot),
        "duration": first.t[-1],
        "dt": scenario.options["dt"],
        "start": first.q[0],
        "start_velocity": first.qd[0],
        "goal": move.sample(move.duration).q if move else None,
        "move_time": move.duration if move else None,
        "runs": [
            {"controller": name if scenario.controlled else None, **_motion(log), **_tracking(log)}
            for name, log in logs.items()
        ],
    }


def _motion(log: Log) -> Summary:
    ends = [0, -1]
    energy = Log(log.robot, log.t[ends], log.q[ends], log.qd[ends], log.tau[ends]).energy
    return {
        "final_position": log.q[-1],
        "peak_velocity": np.abs(log.qd).max(axis=0),
        "start_energy": energy[0],
        "energy_change": energy[1] - energy[0],
    }


def _tracking(log: Log) -> Summary:
    if log.q_reference is None:
        return {}
    robot, error, effort = log.robot, np.abs(log.q_reference - log.q), np.abs(log.tau)
    limits, miss = robot.effort_limits, None
    if robot.tip is not None:
        reached, wanted = (robot.forward_kinematics(q)[:, :3, 3] for q in (log.q, log.q_reference))
        miss = np.linalg.norm(wanted - reached, axis=1)
    usable = np.where((limits > 0) & np.isfinite(limits), limits, np.nan)
    return {
        "peak_error": error.max(axis=0),
        "rms_error": np.sqrt(np.mean(error**2, axis=0)),
        "final_error": error[-1],
        "peak_tip_error": None if miss is None else miss.max(),
        "final_tip_error": None if miss is None else miss[-1],
        "peak_effort": effort.max(axis=0),
        "peak_effort_share": effort.max(axis=0) / usable,
        "saturated_time": np.diff(log.t) @ (effort[:-1] >= usable).any(axis=1),
    }


def as_text(summary: Summary) -> str:
    """Return a heading, a table, and where the files are."""
    if summary["runs"][0]["controller"] is None:
        kind, table = "free motion", _free_table(summary)
    else:
        time = summary["move_time"]
        kind = "holding the start" if time is None else f"a move of {time:.3g} s"
        table = _control_table(summary)
    steps = f"{summary['duration']:.6g} s in steps of {summary['dt']:g} s"
    files = summary["files"]
    end = (
        f"Wrote {', '.join(files)}."
        if files
        else "To keep it, add --plot run.png or --csv run.csv."
    )
    return f"{summary['robot']}: {kind}, simulated for {steps}\n\n{table}\n\n{end}"


def _free_table(summary: Summary) -> str:
    run = summary["runs"][0]
    columns = {
        "start": summary["start"],
        "start velocity": summary["start_velocity"],
        "end": run["final_position"],
        "peak velocity": run["peak_velocity"],
    }
    rows = [
        [name, summary["position_units"][joint]]
        + [format_number(values[joint], 4) for values in columns.values()]
        for joint, name in enumerate(summary["joint_names"])
    ]
    energy = format_number(run["start_energy"], 4)
    return (
        f"{format_table(rows, ['joint', 'unit', *columns], text_columns=2)}\n\n"
        f"The energy starts at {energy} J and changes by {run['energy_change']:.3g} J."
    )


def _control_table(summary: Summary) -> str:
    """A column for each law. Radians and metres are never compared with each other."""
    columns = [_control_column(summary, run) for run in summary["runs"]]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    header = ["", *(run["controller"] for run in summary["runs"])]
    return format_table(rows, header, text_columns=len(header))


def _control_column(summary: Summary, run: Summary) -> dict[str, str]:
    names, units = summary["joint_names"], np.array(summary["position_units"])

    def largest(values: Any) -> str:
        joint = int(np.nanargmax(values))
        return f"{values[joint]:.3g} ({names[joint]})"

    cells = {}
    for moment in ("peak", "final"):
        for unit in dict.fromkeys(units):
            errors = np.where(units == unit, run[f"{moment}_error"], np.nan)
            cells[f"{moment} joint error ({unit})"] = largest(errors)
        if (miss := run[f"{moment}_tip_error"]) is not None:
            cells[f"{moment} tip error (m)"] = f"{miss:.3g}"
    if np.isfinite(run["peak_effort_share"]).any():
        cells["peak effort (% of limit)"] = largest(100 * run["peak_effort_share"])
        cells["time at a limit (s)"] = f"{run['saturated_time']:.3g}"
        return cells
    for unit in dict.fromkeys(units):
        label = "peak torque (N m)" if unit == "rad" else "peak force (N)"
        cells[label] = largest(np.where(units == unit, run["peak_effort"], np.nan))
    return cells
