"""The planner node on the shelf problems: a plan through its service, the loop meanwhile, memory.

It needs the MotionBenchMaker problems, in the folder `planning` beside ROBOT_CORPUS.
"""

import argparse
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "test"))

import numpy as np
import rclpy
from live import Probe, running
from sensor_msgs.msg import JointState
from support import scenes

from robot_dynamics.nodes.common.messages import floats
from robot_dynamics.nodes.planner.scene.messages import to_scene
from robot_dynamics.nodes.planner.scene.world import Item, World
from robot_dynamics_interfaces.srv import Plan, UpdateScene


def node(name: str, **parameters: object) -> list[str]:
    options = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
    return [sys.executable, "-m", f"robot_dynamics.nodes.{name}", "--ros-args", *options]


def requests(arm: str, every: int) -> list[tuple[UpdateScene.Request, Plan.Request]]:
    made, empty = [], World(scenes.bare_checker(arm))
    for problem in [p for p in scenes.problems(arm) if "bookshelf" in p.name][::every]:
        objects = to_scene(empty.with_items(map(Item.of, problem.scene)), with_cloud=False).objects
        start, goal = (JointState(position=floats(q)) for q in (problem.start, problem.goal))
        change = UpdateScene.Request(clear=True, add=objects)
        made.append((change, Plan.Request(start=start, joints=goal)))
    return made


def measure(probe: Probe, arm: str, seconds: int) -> None:
    robot = {"robot": scenes.arm_file(arm, "urdf"), "tip": scenes.TIPS[arm]}
    live = robot | {"estimate_inertia": True}
    asked = requests(arm, every=1)
    with running(*node("planner", **robot, srdf=scenes.arm_file(arm, "srdf"))) as planner:
        change = probe.client(UpdateScene, "planner/update_scene")
        plan = probe.client(Plan, "planner/plan")
        times: list[float] = []

        def next_problem() -> bool:
            scene, goal = asked[len(times) % len(asked)]
            change(scene)
            times.append(plan(goal))
            return True

        def report(title: str) -> None:
            median, slow = np.percentile(times, [50, 95]) * 1e3
            print(f"{arm}, {len(times)} plans {title}: median {median:.1f} ms, 95% {slow:.1f} ms")
            times.clear()

        for _ in 2 * asked:
            next_problem()
        report("alone")
        with running(*node("simulator", **live, rate=1000)), running(*node("controller", **live)):
            probe.wait_for_a_command()
            rates = probe.loop_rates(seconds, next_problem)
        report("beside the loop")
        status = Path(f"/proc/{planner.pid}/status").read_text()
    peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    print(f"  the loop meanwhile: {rates}")
    print(f"  the planner's peak memory: {peak:.0f} MB")
    probe.wait(lambda: not probe.node.count_publishers("joint_commands"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("arms", nargs="*", default=["panda", "ur5"])
    parser.add_argument("--seconds", type=int, default=15, help="of planning, for each arm")
    options = parser.parse_args()
    if scenes.problem_folder() is None:
        raise SystemExit("Set ROBOT_CORPUS to a folder that has the folder `planning` beside it.")
    rclpy.init()
    client = Probe()
    for name in options.arms:
        measure(client, name, options.seconds)
