"""The running nodes: start-up, loop rate, service latency and memory. Uses the Panda."""

import argparse
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("ROS_DOMAIN_ID", "27")

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from std_srvs.srv import Empty

from robot_dynamics import Robot
from robot_dynamics.nodes.common.messages import floats, to_pose
from robot_dynamics_interfaces.srv import ComputeJacobian, SolveIK

COMMAND = [sys.executable, "-m", "robot_dynamics"]
MOVING = ("launch", "panda", "--demo", "--duration", "1000")
NODES = ("simulator", "controller", "kinematics")
EMPTY_SERVER = """
from rclpy.node import Node
from std_srvs.srv import Empty
from robot_dynamics.nodes.common.process import run
from robot_dynamics_interfaces.srv import ComputeJacobian, SolveIK

def make():
    node = Node("empty")
    for kind in (Empty, SolveIK, ComputeJacobian):
        node.create_service(kind, kind.__name__, lambda request, reply: reply)
    return node

run(make)
"""


class Probe:
    """An ordinary rclpy client."""

    def __init__(self) -> None:
        self.node = rclpy.create_node("probe")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)

    def wait(self, condition: Callable[[], Any], timeout: float = 120) -> None:
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                raise SystemExit("The nodes did not answer.")
            self.executor.spin_once(timeout_sec=0.02)

    def client(self, kind: type, name: str = "") -> Callable[[Any], float]:
        """Return a function that times one call: with no name, to the server that does nothing."""
        client = self.node.create_client(kind, name or kind.__name__)
        self.wait(client.service_is_ready)

        def call(request: Any) -> float:
            start = time.perf_counter()
            future = client.call_async(request)
            self.wait(future.done)
            seconds = time.perf_counter() - start
            assert not name or future.result().success, future.result().message
            return seconds

        return call

    def wait_for_a_command(self) -> None:
        commands: list[JointState] = []
        reader = self.node.create_subscription(JointState, "joint_commands", commands.append, 1)
        self.wait(lambda: commands)
        self.node.destroy_subscription(reader)

    def loop_rates(self, seconds: int, meanwhile: Callable[[], Any] = lambda: None) -> str:
        """Return the simulator's own count of states a second, after two seconds to settle."""
        rates = []

        def keep(report: DiagnosticArray) -> None:
            if report.status[0].name == "/simulator":
                rates.append(float({v.key: v.value for v in report.status[0].values}["loop_rate"]))

        reader = self.node.create_subscription(DiagnosticArray, "/diagnostics", keep, 10)
        while len(rates) < seconds + 2:
            if meanwhile() is None:
                self.executor.spin_once(timeout_sec=0.1)
        self.node.destroy_subscription(reader)
        return f"{statistics.mean(rates[2:]):.0f} Hz (slowest second {min(rates[2:]):.0f} Hz)"


@contextmanager
def running(*command: str) -> Iterator[subprocess.Popen]:
    """Run a process for the length of a block."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait()


def start_up(probe: Probe) -> None:
    for cache in ("an empty", "a warm"):
        start = time.monotonic()
        with running(*COMMAND, "launch", "panda"):
            probe.wait_for_a_command()
            print(f"Launch to holding, with {cache} cache: {time.monotonic() - start:.1f} s")
            probe.client(SolveIK, "kinematics/solve_ik")
            print(f"  and to the services: {time.monotonic() - start:.1f} s")
        probe.wait(lambda: not probe.node.count_publishers("joint_commands"))
    start = time.monotonic()
    subprocess.run([*COMMAND, "fk", "panda", *"0000000"], check=True, capture_output=True)
    print(f"robot-dynamics fk: {time.monotonic() - start:.2f} s")


def loop(probe: Probe, seconds: int) -> None:
    """Only a demo's goals and the loop itself run. In lockstep each state gets its command."""
    for factor, title in ((1, "asked for 2000 Hz"), (0, "as fast as it goes")):
        settings = "rate=2000", "dt=0.0005", f"real_time_factor={factor}"
        options = [word for entry in settings for word in ("--set", f"simulator.{entry}")]
        with running(*COMMAND, *MOVING, *options):
            probe.wait_for_a_command()
            probe.client(SolveIK, "kinematics/solve_ik")
            print(f"Loop {title}, moving: {probe.loop_rates(seconds)}", flush=True)
        probe.wait(lambda: not probe.node.count_publishers("joint_commands"))


def services(probe: Probe) -> None:
    robot, random = Robot.load("panda"), np.random.default_rng(0)
    states = random.uniform(robot.lower_limits, robot.upper_limits, (1000, robot.dof))
    poses, jacobians = [], []
    for q in states:
        poses.append(SolveIK.Request())
        poses[-1].target.pose = to_pose(robot.forward_kinematics(q))
        jacobians.append(ComputeJacobian.Request(state=JointState(position=floats(q))))
    with running(*COMMAND, *MOVING), running(sys.executable, "-c", EMPTY_SERVER):
        probe.wait_for_a_command()
        solve = probe.client(SolveIK, "kinematics/solve_ik")
        rates = probe.loop_rates(20, lambda: solve(poses[random.integers(len(poses))]))
        print(f"Loop asked for 500 Hz, while a client calls IK without pause: {rates}")
        differentiate = probe.client(ComputeJacobian, "kinematics/compute_jacobian")
        calls = {
            "std_srvs/Empty": (probe.client(Empty), [Empty.Request()] * len(states)),
            "solve_ik": (solve, poses),
            "its types, with no work": (probe.client(SolveIK), poses),
            "compute_jacobian": (differentiate, jacobians),
            "its types, with no work ": (probe.client(ComputeJacobian), jacobians),
        }
        times = [[call(asked[k]) for call, asked in calls.values()] for k in range(len(states))]
    medians = np.median(times, axis=0) * 1e3
    for name, median in zip(calls, medians, strict=True):
        print(f"Median call, {name.strip()}: {median:.2f} ms ({median / medians[0]:.2f} times)")


def resident_megabytes(launch: int) -> dict[str, float]:
    """Return the resident memory of each node that a launch started."""
    found = {}
    for child in Path(f"/proc/{launch}/task/{launch}/children").read_text().split():
        command = Path(f"/proc/{child}/cmdline").read_text()
        pages = int(Path(f"/proc/{child}/statm").read_text().split()[1])
        size = pages * os.sysconf("SC_PAGE_SIZE") / 1e6
        found |= {node: size for node in NODES if f"nodes.{node}\0" in command}
    return found


def memory(probe: Probe, minutes: float) -> None:
    with running(*COMMAND, "launch", "panda", "--demo", "--duration", "100000") as launch:
        probe.wait_for_a_command()
        time.sleep(15)
        early = resident_megabytes(launch.pid)
        time.sleep(minutes * 60)
        late = resident_megabytes(launch.pid)
    for node in NODES:
        print(f"{node}: {early[node]:.1f} MB, and {late[node]:.1f} MB {minutes:g} min later")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="of the memory run; 0 for none")
    parser.add_argument("--loop", action="store_true", help="measure only the loop's rate")
    chosen = parser.parse_args()
    rclpy.init()
    client = Probe()
    if chosen.loop:
        loop(client, 10)
        raise SystemExit
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ROBOT_DYNAMICS_CACHE"] = scratch
        start_up(client)
        loop(client, 20)
        services(client)
        if chosen.minutes:
            memory(client, chosen.minutes)
