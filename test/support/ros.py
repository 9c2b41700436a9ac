"""Real nodes as separate processes, in a ROS domain of the test's own, and a probe to talk to them.

    def test_states_come(ros):                      # `ros` and `module_ros` are fixtures
        simulator = ros.start("simulator", robot="ur5")
        states = ros.subscribe(JointState, "joint_states")
        ros.wait_until(lambda: len(states) > 10, "ten states")
        assert simulator.stop() == 0

The probe receives only while a test waits, so there are no threads.
"""

import contextlib
import fcntl
import itertools
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

rclpy = pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from rcl_interfaces.srv import GetParameters, SetParametersAtomically  # noqa: E402
from rclpy.action import ActionClient  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.parameter import Parameter, parameter_value_to_python  # noqa: E402

import robot_dynamics  # noqa: E402
from robot_dynamics.bringup.description import NodeSpec  # noqa: E402
from robot_dynamics.bringup.processes import executable, ros_arguments  # noqa: E402

TIMEOUT = 60.0
"""Only a failing test waits this long (s). It covers compiling kernels on a busy machine."""

_DOMAINS = range(30, 100)
_LOCALHOST = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
if os.environ.get("ROS_DISTRO") == "humble":
    _LOCALHOST["ROS_LOCALHOST_ONLY"] = "1"
_turn = itertools.count(os.getpid())


class Process:
    """A child in a process group of its own, with its output kept."""

    def __init__(self, command, environment, log, cwd=None):
        self.command, self._log, self.may_exit = command, log, False
        with log.open("wb") as output:
            self._child = subprocess.Popen(
                command,
                env=environment,
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        self.pid = self._child.pid

    @property
    def output(self):
        """Standard output and error so far."""
        return self._log.read_text(errors="replace")

    @property
    def running(self):
        return self._child.poll() is None

    def wait(self, timeout=TIMEOUT):
        """Wait for the process to end by itself, and return its exit code."""
        self.may_exit = True
        try:
            return self._child.wait(timeout)
        except subprocess.TimeoutExpired:
            pytest.fail(f"{self.command} still runs after {timeout} s:\n{self.output}")

    def send(self, number):
        self._child.send_signal(number)

    def stop(self, number=signal.SIGINT):
        """Send a signal, and return the exit code."""
        self.send(number)
        return self.wait()

    def kill(self):
        return self.stop(signal.SIGKILL)

    def _clean_up(self):
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(5)
        with contextlib.suppress(ProcessLookupError):  # Its own children too, if it left any.
            os.killpg(self.pid, signal.SIGKILL)
        self._child.wait()


class RosSystem:
    """A context manager for one domain, its processes and `probe`, an rclpy node."""

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self.domain = _reserve_domain(stack)
            os.environ.update(_LOCALHOST)
            self.environment = self._environment()
            self.processes, self._clients = [], {}
            context = rclpy.Context()
            rclpy.init(args=[], context=context, domain_id=self.domain)
            stack.callback(context.shutdown)
            self.probe = rclpy.create_node("probe", context=context)
            stack.callback(self.probe.destroy_node)
            self.executor = SingleThreadedExecutor(context=context)
            self.executor.add_node(self.probe)
            stack.callback(self.executor.shutdown)
            stack.callback(self._stop_all)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start(self, node, /, *, namespace="", remap=None, **parameters):
        """Start `python -m robot_dynamics.nodes.NODE`, or a script if `node` is a Path."""
        plain = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
        rules = tuple((remap or {}).items())
        spec = NodeSpec(str(node), plain, namespace="/" + namespace.strip("/"), remappings=rules)
        program = [sys.executable, node] if isinstance(node, Path) else executable(spec)
        file = self.folder / f"{len(self.processes)}.yaml"
        return self.spawn(*program, *ros_arguments(spec, file))

    def python(self, *arguments, **options):
        """Start Python with these arguments in the domain."""
        return self.spawn(sys.executable, *arguments, **options)

    def spawn(self, *command, cwd=None):
        """Start any command in the domain."""
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(Process(list(map(str, command)), self.environment, log, cwd))
        return self.processes[-1]

    def wait_until(self, condition, what="the condition", timeout=TIMEOUT):
        """Receive until `condition()` is true, and return its value. Fail if a process crashes."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            for process in self.processes:
                if not process.may_exit and process._child.poll() and not condition():
                    pytest.fail(f"A process failed during the wait for {what}.\n{self._report()}")
            if time.monotonic() > deadline:
                pytest.fail(f"Waited {timeout} s for {what}.\n{self._report()}")
            self.executor.spin_once(timeout_sec=0.02)
        return value

    def wait_for_output(self, process, text):
        self.wait_until(lambda: text in process.output, f"the output {text!r}")

    def result(self, future, what="a reply", timeout=TIMEOUT):
        self.wait_until(future.done, what, timeout)
        return future.result()

    def subscribe(self, kind, topic, qos=1000):
        """Return a list to which the topic's messages are added."""
        messages = []
        self.probe.create_subscription(kind, topic, messages.append, qos)
        return messages

    def publisher(self, kind, topic, qos=10, readers=1):
        """Return a publisher, once it has that many readers.

        A reader may learn of the publisher a moment later. A reliable one still gets every message.
        """
        publisher = self.probe.create_publisher(kind, topic, qos)
        self.wait_until(lambda: publisher.get_subscription_count() >= readers, f"{topic} readers")
        return publisher

    def call(self, kind, service, request=None, **fields):
        """Call a service, once it is there, and return the reply."""
        return self.result(self.request(kind, service, request or kind.Request(**fields)), service)

    def request(self, kind, service, request):
        """Call a service, once it is there, and return the future of the reply."""
        if service not in self._clients:
            self._clients[service] = self.probe.create_client(kind, service)
        client = self._clients[service]
        self.wait_until(client.service_is_ready, f"the service {service}")
        return client.call_async(request)

    def send_goal(self, kind, action, goal, feedback=None):
        """Return the goal's handle. Feedback is added to the list `feedback`."""
        if action not in self._clients:
            self._clients[action] = ActionClient(self.probe, kind, action)
            self._stack.callback(self._clients[action].destroy)
        client = self._clients[action]
        self.wait_until(client.server_is_ready, f"the action {action}")
        keep = None if feedback is None else lambda message: feedback.append(message.feedback)
        return self.result(client.send_goal_async(goal, feedback_callback=keep), action)

    def goal_result(self, handle):
        """Return the result message of an accepted goal."""
        assert handle.accepted
        return self.result(handle.get_result_async(), "the goal's result").result

    def set_parameters(self, node, /, **values):
        """Set the parameters as one, and return the result: `successful` and `reason`."""
        return self.result(self.request_parameters(node, **values), "the parameters").result

    def request_parameters(self, node, /, **values):
        """Begin to set the parameters, and return the future of the reply."""
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in values.items()]
        service = f"{node}/set_parameters_atomically"
        kind = SetParametersAtomically
        return self.request(kind, service, kind.Request(parameters=parameters))

    def get_parameter(self, node, name):
        reply = self.call(GetParameters, f"{node}/get_parameters", names=[name])
        return parameter_value_to_python(reply.values[0])

    def _environment(self):
        paths = [str(Path(robot_dynamics.__file__).parent.parent), os.environ.get("PYTHONPATH")]
        return os.environ | {
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_LOG_DIR": str(self.folder),
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "PYTHONUNBUFFERED": "1",
            "OPENBLAS_NUM_THREADS": "1",
        }

    def _report(self):
        return "\n".join(
            f"--- {' '.join(p.command)} (exit code {p._child.poll()})\n{p.output[-4000:]}"
            for p in self.processes
        )

    def _stop_all(self):
        for process in self.processes:
            process.send(signal.SIGTERM)
        for process in self.processes:
            process._clean_up()
        print(self._report())  # pytest shows it if the test failed.


def _reserve_domain(stack):
    """Return a domain that no other test on this machine holds, and hold it by a file lock."""
    for _ in _DOMAINS:
        domain = _DOMAINS[next(_turn) % len(_DOMAINS)]
        path = Path(tempfile.gettempdir()) / f"robot_dynamics_test_domain_{domain}.lock"
        with contextlib.suppress(OSError):
            lock = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
            stack.callback(os.close, lock)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain
    pytest.fail("Other tests hold every ROS domain.")
