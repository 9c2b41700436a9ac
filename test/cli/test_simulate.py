"""`robot-dynamics simulate`."""

import fcntl
import json
import os
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import robot_dynamics
from robot_dynamics import Robot, make_pose, simulate
from robot_dynamics.cli.main import main
from robot_dynamics.control import ComputedTorque
from robot_dynamics.motion import plan_move
from robot_dynamics.simulation.csv_log import read_log

LAWS = """
import time
from pathlib import Path

class Spring:
    def __init__(self, stiffness=0.0):
        self.stiffness = stiffness
    def __call__(self, robot, state, reference):
        print("chatter")
        return robot.gravity_torque(state.q) + self.stiffness * (reference.q - state.q)

def tell(robot, state, reference):
    Path("ran").touch()
    return 0 * state.q

def slow(robot, state, reference):
    time.sleep(0.01)
    return 0 * state.q
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("laws.py").write_text(LAWS)


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main(["simulate", *line.split()]) == status
        printed = capsys.readouterr()
        if status:
            assert not printed.out
            return printed.err
        return json.loads(printed.out) if "--json" in line else printed.out

    return run


def start(line, **options):
    paths = [str(Path(robot_dynamics.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "MPLBACKEND": "TkAgg"}
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        environment.pop(name, None)
    command = [sys.executable, "-m", "robot_dynamics", "simulate", *line.split()]
    return subprocess.Popen(command, env=environment, **options)


def test_a_pendulum_starts_level_and_swings_as_it_should(run):
    summary = run("one_link --duration 1 --csv run.csv --json")
    saved = read_log("run.csv")
    assert_allclose([saved.q[-1, 0], saved.qd[-1, 0]], [-1.562621718, 0.490485531], atol=1e-8)
    assert summary["start"] == [np.pi / 2] and summary["files"] == ["run.csv"]
    assert summary["runs"][0]["final_position"] == list(saved.q[-1])
    assert abs(summary["runs"][0]["energy_change"]) < 1e-9


def test_an_arm_that_gravity_does_not_turn_gets_a_push(run):
    assert run("scara --duration 0.1 --json")["start_velocity"] == [1, 1, 1, 0]
    assert run("scara --duration 0.1 --start 0 90deg 0 5mm --json")["start_velocity"] == [0] * 4


def test_free_motion_in_words_with_an_adaptive_integrator(run):
    printed = run("two_link --duration 1 --dt 0.5 --integrator DOP853")
    assert "-2.1116" in printed and "-0.6074" in printed and "--plot" in printed
    assert os.listdir() == ["laws.py"]


def test_every_option_reaches_the_simulation(run):
    summary = run(
        "two_link --start 0.1 -pi/4 --start-velocity 0.1 0 --goal 1 -1 --profile cycloidal "
        "--speed 0.5 --duration 0.4 --dt 0.002 --bandwidth 20 --gain ki=100,50 --control-rate 250 "
        "--payload 1 --unknown-payload 0.5 --noise 1e-4 1e-3 --delay 0.004 --csv run.csv --json"
    )
    robot, q0 = Robot.load("two_link"), [0.1, -np.pi / 4]
    move = plan_move(robot.with_payload(1), q0, [1, -1], profile="cycloidal", speed=0.5)
    log = simulate(
        robot.with_payload(1.5),
        q0,
        0.4,
        0.002,
        ComputedTorque(20, ki=[100, 50]),
        qd0=[0.1, 0],
        trajectory=move,
        controller_model=robot.with_payload(1),
        control_rate=250,
        position_noise=1e-4,
        velocity_noise=1e-3,
        command_delay=0.004,
    )
    saved, figures = read_log("run.csv"), summary["runs"][0]
    for name in ("q", "tau", "error", "energy"):
        assert_array_equal(getattr(saved, name), getattr(log, name))
    assert summary["move_time"] == move.duration
    assert_allclose(figures["peak_error"], np.abs(log.error).max(axis=0))
    assert_allclose(figures["rms_error"], np.linalg.norm(log.error, axis=0) / np.sqrt(201))
    miss = robot.forward_kinematics(log.q[-1]) - robot.forward_kinematics(log.q_reference[-1])
    assert_allclose(figures["final_tip_error"], np.linalg.norm(miss[:3, 3]))
    assert figures["peak_effort_share"] == [None, None]


@pytest.mark.parametrize("straight", [False, True])
def test_a_target_is_reached_and_a_straight_path_is_straight(straight, run):
    line = "scara --start 0 1 0 0 --target 0.2 0.45 50mm --rpy 0 0 90deg --csv a"
    run(line + " --straight" * straight)
    poses = Robot.load("scara").forward_kinematics(read_log("a").q)
    assert_allclose(poses[-1], make_pose([0.2, 0.45, 0.05], rpy=[0, 0, np.pi / 2]), atol=1e-6)
    path = poses[:, :3, 3] - poses[0, :3, 3]
    assert (np.abs(np.cross(path, path[-1])).max() < 1e-4) == straight


def test_saturation_is_reported(run):
    line = "scara --goal 2 0 0 0 --move-time 0.1 --duration 0.05 --csv a"
    figures = run(line + " --json")["runs"][0]
    at_limit = (np.abs(read_log("a").tau[:-1]) == [80, 40, 8, 100]).any(axis=1)
    assert figures["peak_effort_share"][0] == 1
    assert 0.04 < figures["saturated_time"] == pytest.approx(at_limit.sum() * 1e-3)
    printed = run(line)
    assert "100 (joint1)" in printed and "peak joint error (m)" in printed


def test_laws_are_compared_and_each_gets_a_file(run):
    summary = run(
        "two_link --goal 1 1 --controller computed_torque,pid laws.py:Spring --gain stiffness=9 "
        "--csv run.csv --plot run.svg --show error --joints elbow --json"
    )
    names = ["run-computed_torque.csv", "run-pid.csv", "run-Spring.csv"]
    assert summary["files"] == [*names, "run.svg"]
    errors = [np.abs(read_log(name).error).max() for name in names]
    assert errors == [max(figures["peak_error"]) for figures in summary["runs"]] == sorted(errors)
    assert read_log(names[2]).q[-1].any()
    drawing = Path("run.svg").read_text("utf-8")
    assert "laws.py:Spring" in drawing and "elbow" in drawing and "shoulder" not in drawing


def test_laws_of_one_name_do_not_share_a_file(run):
    Path("more.py").write_text(LAWS)
    summary = run("two_link --controller laws.py:tell more.py:tell --duration 0.01 --csv a --json")
    assert summary["files"] == ["a-tell-1", "a-tell-2"]


def test_a_run_that_diverges_gives_the_cause_and_keeps_the_old_files(run):
    for name in ("run-gravity.csv", "run.png"):
        Path(name).write_text("good")
    line = "two_link --goal 1 1 --controller gravity pid --gain kp=1e9 --csv run.csv --plot run.png"
    message = run(line, 2)
    assert "with pid, at t = " in message and "diverged" in message
    assert [path.read_text() for path in Path().glob("*run*")] == ["good", "good"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--csv no/a.csv", "there is no folder no"),
        ("--csv .", "it is a folder"),
        ("--csv laws.py", "the run reads it"),
        ("--csv a.png --plot ./a.png", "another result goes there"),
        ("--plot a.jpg", ".png, .svg or .pdf"),
        ("--plot a.png --show speed", "unknown quantity 'speed'"),
        ("--plot a.png --joints elbo", "Did you mean 'elbow'"),
        ("--show error", "--show needs --plot"),
        ("--joints elbow", "--joints needs --plot"),
        ("--plot-torque-parts a.png", "needs --goal or --target"),
        ("--goal 1 1 --straight", "--straight needs --target"),
        ("--goal 1", "--goal has 1 values"),
        ("--goal 1 1 --speed 2", "up to 1"),
        ("--goal 1 1 --speed 1 --move-time 1", "not allowed with"),
        ("--target 1 1", "takes 3: x y z"),
        ("--target 9 0 0", "UNREACHABLE"),
        ("--target 1 1deg 0", "deg is no unit for x y z"),
        ("--goal 1 1 --rpy 0 0 0", "--rpy needs --target"),
        ("--bandwidth 5", "bandwidth has no effect on laws.py:tell"),
        ("--controller pid --gain kpp=1", "Did you mean 'kp'"),
        ("--controller pid --gain kp", "NAME=VALUES"),
        ("--controller pdi", "Did you mean 'pid'"),
        ("--duration nan", "--duration"),
        ("--payload -1", "--payload is -1"),
        ("--noise 1 2 3", "--noise takes"),
    ],
)
def test_bad_options_are_refused_before_the_run(options, cause, run):
    assert cause in run(f"two_link --controller laws.py:tell {options}", 2)
    assert os.listdir() == ["laws.py"]


def test_free_motion_refuses_what_only_a_controller_would_feel(run):
    assert "--noise needs --goal, --target or --controller" in run("two_link --noise 0.1", 2)
    assert "outside its limits" in run("scara --start 0 0 0 1", 2)
    assert run("scara --start 0 0 0 1 --no-joint-stops --duration 0.01 --json")["start"][3] == 1


def test_figures_need_no_display():
    line = "two_link --goal 1 1 --plot a.png --plot-torque-parts b.png"
    assert start(line, stdout=subprocess.DEVNULL).wait(120) == 0
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in ("a.png", "b.png"))


def test_a_long_run_shows_progress_and_ctrl_c_keeps_the_old_file():
    Path("run.csv").write_text("good")
    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    process = start(
        "two_link --controller laws.py:slow --duration 20 --csv run.csv",
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    try:
        shown = b""
        while b"step/s" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
        process.wait()
        os.close(screen)
    assert [path.read_text() for path in Path().glob("*run*")] == ["good"]


def test_the_fastest_profile_and_a_tool_speed(run):
    move = "ur5 --goal 1 -1 1 0 0 0 --json --csv run.csv"
    run(f"{move} --profile fastest --speed 0.95")
    robot, log = Robot.load("ur5"), read_log("run.csv")
    assert 0.93 < np.abs(log.tau / robot.effort_limits).max() < 1
    run(f"{move} --profile fastest --tool-speed 0.5")
    log = read_log("run.csv")
    speeds = np.linalg.norm(robot.jacobian(log.q)[:, :3] @ log.qd[..., None], axis=1)
    assert speeds.max() == pytest.approx(0.5, rel=0.02)
    assert "no effect" in run(f"{move} --tool-speed 0.5 --move-time 2", status=2)
