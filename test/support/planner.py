"""A planner beside a simulated gripper_arm, a cell for it, and coal to judge its moves."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped, Vector3
from sensor_msgs.msg import JointState
from support.arms import PATIENT, Arm, floats

from robot_dynamics import Robot, make_pose
from robot_dynamics.nodes.common.messages import to_pose
from robot_dynamics.nodes.common.node import LATCHED
from robot_dynamics.nodes.planner.scene.messages import from_scene
from robot_dynamics_interfaces.action import MoveTo
from robot_dynamics_interfaces.msg import PlannerStatus, SceneObject
from robot_dynamics_interfaces.srv import GetScene, UpdateScene

ROBOT = Robot.load("gripper_arm")
RIGHT = np.array([-0.8, 0.5, 1.3, 0.0, 1.3416, 0.0, 0.03])
"""The tool points down, 0.46 m out and 0.28 m up. LEFT is its mirror image."""
LEFT = RIGHT * [-1, 1, 1, 1, 1, 1, 1]
POST = {"name": "post", "box": [0.1, 0.06, 0.5], "position": [0.46, 0.0, 0.25]}
"""It stands between the two."""


def scene_object(position=(0, 0, 0), **fields):
    lists = {key: floats(fields[key]) for key in ("box", "cylinder") if key in fields}
    return SceneObject(pose=to_pose(make_pose(position)), **fields | lists)


def pose_at(q, shift=(0, 0, 0)):
    """Return the tip's pose at q, moved along the base's axes."""
    return PoseStamped(pose=to_pose(make_pose(shift) @ ROBOT.forward_kinematics(q)))


def joints(q):
    return JointState(position=floats(q))


def coal_finds_free(checker, states):
    """Return whether coal finds the arm, and a cylinder that it carries, free at all the states."""
    coal, pin = pytest.importorskip("coal"), pytest.importorskip("pinocchio")
    from support.coal_reference import Reference

    reference = Reference(checker)
    model, shapes = reference.model, reference.shapes
    obstacles = range(shapes.ngeoms - len(checker.scene), shapes.ngeoms)
    for name, (shape, link, _) in checker.attached.items():
        frame = model.frames[model.getFrameId(link)]
        place = frame.placement * pin.SE3(np.array(shape.pose))
        cylinder = coal.Cylinder(shape.radius, shape.length)
        index = shapes.addGeometryObject(
            pin.GeometryObject(name, frame.parentJoint, place, cylinder)
        )
        for obstacle in obstacles:
            shapes.addCollisionPair(pin.CollisionPair(obstacle, index))
    results = shapes.createData()
    every = (reference.configuration(state.position) for state in states)
    assert shapes.ngeoms > ROBOT.dof
    return not any(pin.computeCollisions(model, reference.data, shapes, results, q) for q in every)


class Cell(Arm):
    """The simulator, the controller and the planner. `planner` has the last one's parameters."""

    def __init__(self, ros, **planner):
        patient = {"state_timeout": PATIENT, "goal_time_tolerance": PATIENT}
        self.planner = ros.start("planner", robot="gripper_arm", **patient | planner)
        self.start_arm(ros)
        self.statuses = ros.subscribe(PlannerStatus, "planner/status", LATCHED)
        ros.wait_until(lambda: self.statuses and self.states, "the planner and the arm")

    def start_arm(self, ros):
        start = {"initial_positions": floats(RIGHT), "rate": 250}
        super().__init__(ros, "gripper_arm", simulator=start)
        # On a busy machine, miss some states rather than fall ever further behind them.
        (every,) = (s for s in ros.probe.subscriptions if s.topic_name == "/joint_states")
        ros.probe.destroy_subscription(every)
        ros.probe.create_subscription(JointState, "joint_states", self.states.append, 20)

    def reset(self):
        """Empty the scene, and take the arm to RIGHT."""
        self.change(clear=True)
        if np.abs(self.q - RIGHT).max() > 1e-3:
            assert self.go(joints=joints(RIGHT), speed=1.0).success
        self.catch_up()
        del self.states[:-1], self.statuses[:-1]

    def change(self, **fields):
        reply = self.ros.call(UpdateScene, "planner/update_scene", **fields)
        assert reply.success, reply.message
        return reply

    def checker(self):
        """Return a checker for the planner's present scene."""
        return from_scene(self.ros.call(GetScene, "planner/get_scene").scene, ROBOT)

    def start_move(self, **fields):
        """Return the handle of a planned move, once the arm is on its way."""
        feedback = []
        handle = self.ros.send_goal(MoveTo, "planner/move_to", MoveTo.Goal(**fields), feedback)
        self.ros.wait_until(lambda: any(f.progress > 0.02 for f in feedback), "progress")
        return handle

    def go(self, **fields):
        """Return the result of a planned move."""
        return self.finish(self.ros.send_goal(MoveTo, "planner/move_to", MoveTo.Goal(**fields)))

    def finish(self, handle):
        result = self.ros.goal_result(handle)
        self.catch_up()
        return result

    def push(self, until, frame_id="", **linear):
        """Send a twist 20 times a second, until the condition holds."""
        publisher, twist = self.ros.publisher(TwistStamped, "planner/twist", 1), TwistStamped()
        twist.header.frame_id, twist.twist.linear = frame_id, Vector3(**linear)
        timer = self.ros.probe.create_timer(0.05, lambda: publisher.publish(twist))
        self.ros.wait_until(until, "the jog")
        self.ros.probe.destroy_timer(timer)

    def wait_for_rest(self):
        self.catch_up()
        self.ros.wait_until(lambda: self.rests, "the arm to stand still")

    @property
    def rests(self):
        recent = [state.position for state in self.states[-50:]]
        return len(recent) == 50 and np.ptp(recent, axis=0).max() < 2e-4

    @property
    def tip(self):
        return ROBOT.forward_kinematics(self.q)[:3, 3]
