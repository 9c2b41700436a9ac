"""The planner's decisions without ROS, on a model of a position controller with its own clock."""

from concurrent.futures import wait

import numpy as np
import pytest

from robot_dynamics import Robot, make_pose
from robot_dynamics.control.goal import Outcome
from robot_dynamics.motion.piecewise import hermite
from robot_dynamics.nodes.planner.driving.arm import Arm
from robot_dynamics.nodes.planner.driving.director import Director
from robot_dynamics.nodes.planner.driving.job import Job
from robot_dynamics.nodes.planner.driving.jog import Jog
from robot_dynamics.nodes.planner.moves.planning import Problem, Style, find_path, timed
from robot_dynamics.nodes.planner.parameters import PARAMETERS
from robot_dynamics.nodes.planner.scene.keeper import Keeper
from robot_dynamics.nodes.planner.scene.world import Item, first_world
from robot_dynamics.planning import Box, Sphere

ROBOT = Robot.load("gripper_arm").with_limits(acceleration=[6, 6, 6, 10, 10, 10, 1])
RIGHT = np.array([-1.4, 0.5, 1.3, 0.0, 1.3416, 0.0, 0.03])
LEFT = RIGHT * [-1, 1, 1, 1, 1, 1, 1]
POST = Box([0.1, 0.06, 0.5], make_pose([0.46, 0, 0.25]), "post")
CYCLE = 0.004


class Controller:
    """Interpolates as joint_trajectory_controller does, and refuses what it refuses.

    A message takes `latency` to come. The trajectory's time runs at `scale`.
    """

    absence, driven = "", np.ones(ROBOT.dof, dtype=bool)

    def __init__(self, latency, scale):
        self.latency, self.scale, self.now = latency, scale, 100.0
        self.q, self.qd, self.log = RIGHT, np.zeros(ROBOT.dof), []
        self._motion, self._time, self._coming = None, 0.0, []

    def send(self, points, stamp, _):
        assert not points.velocities[-1].any() and (np.diff(points.times) > 0).all()
        self._coming.append((self.now + self.latency, points, stamp * 1e-9))

    def step(self):
        self.now += CYCLE
        self._time += CYCLE * self.scale
        if self._motion:
            self.q, self.qd, _ = self._motion.sample(self._time)
        if self._coming and self._coming[0][0] <= self.now:
            self._take(*self._coming.pop(0)[1:])
        self.log.append(self.q)

    def _take(self, points, stamp):
        times = points.times + (stamp - self.now if stamp else 0)
        columns = [points.positions, points.velocities, points.accelerations]
        if times[0] > 0:
            own = self.q, self.qd, np.zeros(ROBOT.dof)
            columns = [
                x if x is None else np.vstack((a, x)) for a, x in zip(own, columns, strict=True)
            ]
            times = np.append(0, times)
        self._motion, self._time = hermite(times - times[0], *columns), -times[0]


class Rig:
    def __init__(self, latency=0.01, scale=1.0, **settings):
        self.settings = {p.name: p.read(settings.get(p.name)) for p in PARAMETERS}
        self.controller = Controller(latency, scale)
        self.keeper = Keeper(first_world(ROBOT, self.settings))
        self.arm = Arm(ROBOT, self.controller, self.settings)
        self.arm.clock = lambda: self.controller.now
        self.director = Director(self.arm, self.keeper, self._problem, self.settings)
        self.run(0.2)

    def _problem(self, start):
        return Problem(self.keeper.settled(), start, self.controller.driven, 60.0)

    def add(self, shape):
        wait([self.keeper.change(lambda world: world.with_items([Item.of(shape)]))])

    def submit(self, goal, speed=0.75, replans=3):
        job = Job(lambda problem: timed(problem, find_path(problem, goal), Style(speed)), replans)
        self.director.submit(job)
        return job

    def tick(self, no_states=""):
        """Time stands still during a search, so that a busy machine changes nothing."""
        wait([self.director.search] if self.director.search else [])
        for _ in range(5):
            self.controller.step()
        if not no_states:
            self.arm.observe(round(self.controller.now * 1e9), self.controller.q)
        self.director.tick(no_states)

    def run(self, seconds, no_states=""):
        for _ in range(round(seconds / CYCLE / 5)):
            self.tick(no_states)

    def until(self, condition):
        for _ in range(3000):
            if condition():
                return
            self.tick()
        pytest.fail(f"It did not happen: {self.director.status}")

    def finish(self, job):
        self.until(lambda: job.outcome)
        return job.outcome

    @property
    def log(self):
        return np.array(self.controller.log)

    def use_of_limits(self):
        """Return the largest shares of the velocity and of the acceleration limits."""
        velocities = np.diff(self.log, axis=0) / CYCLE
        accelerations = np.diff(velocities, axis=0) / CYCLE
        pairs = (velocities, ROBOT.velocity_limits), (accelerations, ROBOT.acceleration_limits)
        return [np.abs(values / limits).max() for values, limits in pairs]

    def is_free(self):
        return self.keeper.world.checker.first_block(self.log) is None


def distance_from(course, q):
    path = course.motion.sample(np.linspace(0, course.duration, 20_000)).q
    return np.abs(path - q).max(axis=1).min()


@pytest.mark.parametrize("moment", [0.1, 0.4, 0.7, 0.95])
def test_a_stop_keeps_to_the_curved_path_and_to_the_limits(moment):
    rig = Rig()
    rig.add(POST)
    job = rig.submit(LEFT)
    rig.until(lambda: job.run and job.run.progress > moment * job.run.course.duration)
    began = len(rig.log)
    rig.director.stop("Canceled.")

    assert rig.finish(job) is Outcome.CANCELED
    assert max(distance_from(job.run.course, q) for q in rig.log[began::10]) < 1e-3
    assert max(rig.use_of_limits()) < 1.02 and not rig.controller.qd.any()
    assert (len(rig.log) - began) * CYCLE < 1.0


@pytest.mark.parametrize(("latency", "scale"), [(0.0, 1.0), (0.06, 1.0), (0.01, 0.3)])
def test_at_full_speed_it_stops_for_an_obstacle_and_goes_around(latency, scale):
    rig = Rig(latency, scale)
    job = rig.submit(LEFT)
    rig.until(lambda: rig.controller.q[0] > -1.15)
    rig.add(POST)
    assert rig.finish(job) is Outcome.REACHED, job.message
    assert rig.is_free() and rig.controller.q == pytest.approx(LEFT, abs=0.01)
    assert rig.use_of_limits()[0] < 1


def test_a_planner_that_is_held_up_while_it_stops_the_arm_causes_no_jump():
    rig = Rig()
    job = rig.submit(LEFT)
    rig.until(lambda: rig.controller.q[0] > -1.0)
    delays = iter([0, 0, 40])

    def clock():
        for _ in range(next(delays, 0)):
            rig.controller.step()
        return rig.controller.now

    rig.arm.clock = clock
    rig.director.stop("Canceled.")
    assert rig.finish(job) is Outcome.CANCELED and max(rig.use_of_limits()) < 1.02


def test_an_obstacle_behind_the_arm_does_not_stop_it():
    rig = Rig()
    job = rig.submit(LEFT)
    rig.until(lambda: rig.controller.q[0] > 0.5)
    first = job.run
    rig.add(POST)
    assert rig.finish(job) is Outcome.REACHED and job.run is first


def test_an_obstacle_that_is_too_near_is_said_to_be_so():
    rig = Rig()
    job = rig.submit(LEFT, replans=0)
    rig.until(lambda: rig.controller.q[0] > -0.35)
    rig.add(POST)
    assert rig.finish(job) is Outcome.INTERRUPTED and "too soon" in job.message


def test_a_new_goal_with_a_free_way_takes_over_without_a_halt():
    rig = Rig()
    first = rig.submit(LEFT)
    rig.until(lambda: rig.controller.q[0] > -1.0)
    began, further = len(rig.log), LEFT + np.eye(7)[1] * -0.3
    assert rig.finish(rig.submit(further)) is Outcome.REACHED and first.outcome is Outcome.REPLACED
    waist = rig.log[began:, 0]
    assert (np.diff(waist)[waist[1:] < 1.0] > 0.5 * CYCLE).all() and max(rig.use_of_limits()) < 1.02


def test_an_arm_that_strays_or_stalls_is_stopped():
    rig = Rig()
    job = rig.submit(LEFT)
    rig.until(lambda: rig.controller.q[0] > -1.0)
    rig.arm.observe(round(rig.controller.now * 1e9) + 1, rig.controller.q + np.eye(7)[2] * 0.2)
    assert rig.finish(job) is Outcome.OFF_PATH and "elbow is 0.2 off" in job.message
    assert rig.controller.q[0] < 0

    rig = Rig(scale=0.0)
    assert rig.finish(job := rig.submit(LEFT)) is Outcome.OFF_PATH and "not follow" in job.message


def test_when_the_states_stop_the_arm_is_stopped_on_its_path():
    rig = Rig(state_timeout=0.5)
    job = rig.submit(LEFT, speed=0.2)
    rig.until(lambda: rig.controller.q[0] > -1.0)
    for _ in range(round(0.5 / CYCLE)):
        rig.controller.step()
    rig.run(3, "no joint_states.")
    assert job.outcome is Outcome.INTERRUPTED and "no joint_states" in job.message
    assert -0.8 < rig.controller.q[0] < -0.4 and max(rig.use_of_limits()) < 1.02


def test_a_fault_in_planning_ends_the_job_and_not_the_planner():
    rig = Rig()
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        rig.director.submit(job := Job(lambda _: 1 / 0))
        assert rig.finish(job) is Outcome.INVALID and "internal error" in job.message
    assert rig.finish(rig.submit(LEFT)) is Outcome.REACHED


@pytest.mark.parametrize("latency", [0.0, 0.06])
def test_a_jog_is_smooth_has_its_speed_and_runs_out_by_itself(latency):
    rig, twist = Rig(latency), np.array([0, 0, 0.1, 0, 0, 0])
    jog = Jog(rig.arm)
    for _ in range(50):
        rig.director.jog(jog, twist)
        rig.tick()
    pushed = len(rig.log)
    for _ in range(250):
        rig.controller.step()

    tips = ROBOT.forward_kinematics(rig.log)[:, :3, 3]
    velocities = np.diff(tips, axis=0) / CYCLE
    assert np.abs(velocities[pushed - 150 : pushed] - twist[:3]).max() < 2e-3
    assert not velocities[pushed + round(0.35 / CYCLE) :].any()
    assert max(rig.use_of_limits()) < 0.76


def test_a_fast_jog_stops_for_an_obstacle_that_appears():
    rig = Rig()
    jog, ahead = Jog(rig.arm), ROBOT.forward_kinematics(RIGHT)[:3, 3] + [0.32, 0, 0.05]
    for count in range(120):
        if count == 15:
            rig.add(Sphere(0.05, make_pose(ahead), "ball"))
        rig.director.jog(jog, np.array([0.4, 0, 0, 0, 0, 0]))
        rig.tick()
    assert rig.is_free() and "ball" in rig.director.status.message
    assert rig.keeper.world.checker.clearance(rig.controller.q) < 0.01
