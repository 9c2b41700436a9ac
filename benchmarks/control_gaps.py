"""Does the control loop ever wait? Every kind of goal and parameter change, in mid-move.

The cache is empty, and the simulated UR5 does not wait for commands. A process of its own notes
when each command comes, and how fast the joints move. A gap between states too means that
the machine was busy.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from live import Probe, running
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory

from robot_dynamics import Robot
from robot_dynamics.control.laws.choice import LAWS
from robot_dynamics.motion import quintic
from robot_dynamics.motion.waypoints import Waypoints
from robot_dynamics.nodes.common.messages import JointMap, floats, to_pose
from robot_dynamics.nodes.common.trajectories import write_trajectory
from robot_dynamics.nodes.common.wire import decode
from robot_dynamics_interfaces.action import MoveTo

LONGEST_GAP = 0.060
ENDS = np.array([[0.3, -1.2, 1.4, -0.9, 1.1, 0.2], [1.6, -0.8, 0.9, 0.1, 0.6, 1.5]])
OWN_LAW = """
import scipy.signal  # A slow import, and a kernel that nothing has compiled.
def law(robot, state, reference):
    wanted = reference.qdd + 900 * (reference.q - state.q) + 60 * (reference.qd - state.qd)
    bias = robot.coriolis_matrix(state.q, state.qd) @ state.qd + robot.gravity_torque(state.q)
    return robot.mass_matrix(state.q) @ wanted + bias
"""


def watch(output: Path) -> None:
    """Until interrupted, note the time of each command and the speeds of each state."""
    rclpy.init()
    node, commands, states = rclpy.create_node("watch"), [], []
    any_publisher = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)

    def note_state(data: bytes) -> None:
        states.append((time.monotonic(), *np.abs(decode(data).velocity).tolist()))

    notes = {
        "joint_commands": lambda _: commands.append(time.monotonic()),
        "joint_states": note_state,
    }
    for topic, note in notes.items():
        node.create_subscription(JointState, topic, note, any_publisher, raw=True)
    try:
        rclpy.spin(node)
    except (KeyboardInterrupt, Exception):
        output.write_text(json.dumps([commands, states]))


class Client(Probe):
    """Asks the controller for things."""

    def __init__(self) -> None:
        super().__init__()
        self.robot = Robot.load("ur5", backend="python")
        self.action = ActionClient(self.node, MoveTo, "controller/move_to")
        service = "controller/set_parameters_atomically"
        self.setter = self.node.create_client(SetParametersAtomically, service)
        self.points = self.node.create_publisher(JointTrajectory, "controller/joint_trajectory", 1)
        self.poses = self.node.create_publisher(PoseStamped, "controller/goal_pose", 1)
        self.handle: Any = None

    def result(self, future: Any) -> Any:
        self.wait(future.done)
        return future.result()

    def send(self, q: Any = (), **fields: Any) -> None:
        goal = MoveTo.Goal(joints=JointState(position=floats(q)), **fields)
        self.handle = self.result(self.action.send_goal_async(goal))

    def start_moving(self) -> None:
        """Begin a move of 2.5 s to the further end."""
        states: list[JointState] = []
        reader = self.node.create_subscription(JointState, "joint_states", states.append, 1)
        self.wait(lambda: states)
        self.node.destroy_subscription(reader)
        self.send(max(ENDS, key=lambda end: np.abs(end - states[0].position).sum()), duration=2.5)

    def move(self, q: Any = (), **fields: Any) -> str:
        self.send(q, **fields)
        return self.result(self.handle.get_result_async()).result.status

    def set(self, **values: Any) -> str:
        entries = [Parameter(name, value=x).to_parameter_msg() for name, x in values.items()]
        request = SetParametersAtomically.Request(parameters=entries)
        return self.result(self.setter.call_async(request)).result.reason

    def publisher_of(self, points: Waypoints) -> Callable[[], None]:
        data = serialize_message(write_trajectory(JointMap(self.robot.model), points))
        return lambda: self.points.publish(data)


def events(client: Client, law_file: Path) -> Iterator[tuple[str, Callable[[], Any]]]:
    middle, wrist = ENDS.mean(axis=0), np.arange(6) == 5
    pose = PoseStamped(pose=to_pose(client.robot.forward_kinematics(middle)))
    other = PoseStamped(pose=to_pose(client.robot.forward_kinematics(middle, "link3")))
    times = np.linspace(0, 1, 5001)
    dense = Waypoints(times, *quintic(middle, middle + 0.5, 1.0).sample(times))
    fast = Waypoints(np.array([0.2]), np.array([middle + 3]), named=wrist)
    yield "straight line", lambda: client.move(pose=pose, path="straight")
    yield "joint goal, fastest", lambda: client.move(middle, profile="fastest")
    yield "joint goal, too short", lambda: client.move(ENDS[0] - 0.5, duration=0.1)
    yield "pose of another link", lambda: client.move(pose=other, frame="link3", position_only=True)
    yield "faulty goal", lambda: client.move([9.0] * 6)
    yield "goal_pose", lambda: client.poses.publish(pose)
    yield "one joint, too fast", client.publisher_of(fast)
    yield "stale, 5,000 points", client.publisher_of(dense)
    yield "empty trajectory", lambda: client.points.publish(JointTrajectory())
    yield "cancel", lambda: bool(client.result(client.handle.cancel_goal_async()))
    yield "payload_mass", lambda: client.set(payload_mass=0.2)
    yield "gravity", lambda: client.set(gravity=[0.0, 0.0, -9.7], payload_mass=0.0)
    yield "bandwidth", lambda: client.set(bandwidth=40.0, gravity=[0.0, 0.0, -9.81])
    for law in ("pd_gravity", *(x for x in LAWS if x not in ("pd_gravity", "computed_torque"))):
        yield f"law {law}", lambda law=law: client.set(law=law)
    yield "law from a file", lambda: client.set(law=f"{law_file}:law")
    yield "law, refused", lambda: bool(client.set(law=f"{law_file}:nothing"))


def fire(client: Client, law_file: Path) -> list[tuple[str, float, float]]:
    """Return each event's name, and the times between which it had its effect."""
    spans = []
    for name, event in events(client, law_file):
        client.set(law="computed_torque")
        client.start_moving()
        time.sleep(0.5)
        start, answer = time.monotonic(), event()
        time.sleep(1.0)
        spans.append((f"{name} {answer or ''}", start, time.monotonic()))
    return spans


def longest_gap(times: np.ndarray, start: float, end: float) -> float:
    return np.diff(times)[(times[1:] > start) & (times[:-1] < end)].max()


def node(name: str, **parameters: str) -> list[str]:
    pairs = (word for key, value in parameters.items() for word in ("-p", f"{key}:={value}"))
    module = f"robot_dynamics.nodes.{name}"
    return [sys.executable, "-m", module, "--ros-args", "-p", "robot:=ur5", *pairs]


def measure(folder: Path) -> bool:
    (folder / "law.py").write_text(OWN_LAW)
    rclpy.init()
    client, notes = Client(), folder / "notes.json"
    plant = node(
        "simulator", lockstep="false", start_paused="true", initial_positions=str(ENDS[0].tolist())
    )
    with running(*plant), running(sys.executable, __file__, "--watch", str(notes)):
        os.environ["ROBOT_DYNAMICS_CACHE"] = str(folder / "cache")
        with running(*node("controller")) as controller:
            client.wait_for_a_command()
            client.wait(client.action.server_is_ready)
            pause = client.node.create_client(SetBool, "simulator/pause")
            client.wait(pause.service_is_ready)
            client.result(pause.call_async(SetBool.Request(data=False)))
            spans = fire(client, folder / "law.py")
            client.start_moving()
            time.sleep(1.2)
            signalled = time.monotonic()
        ended = time.monotonic()
        time.sleep(1.0)
    commands, states = map(np.array, json.loads(notes.read_text()))
    uses = (states[:, 1:] / client.robot.velocity_limits).max(axis=1)
    print(f"{'Longest gap (ms) between':36} commands  states  Fastest joint, of its limit")
    for name, *span in (*spans, ("SIGINT", signalled, ended), ("all", spans[0][1], ended)):
        gap, plant_gap = longest_gap(commands, *span), longest_gap(states[:, 0], *span)
        use = uses[(states[:, 0] > span[0]) & (states[:, 0] < span[1])].max()
        print(f"{name:36} {gap * 1e3:8.1f} {plant_gap * 1e3:7.1f}  {use:.0%}")
    print(f"Exit code {controller.returncode}; 1 s later, {states[-1, 1:].max():.1g} rad/s.")
    return gap < LONGEST_GAP and use <= 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--watch", type=Path, help=argparse.SUPPRESS)
    if (path := parser.parse_args().watch) is not None:
        watch(path)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            raise SystemExit(not measure(Path(scratch)))
