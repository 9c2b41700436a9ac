"""A node that uses all that RobotNode offers, and reports on `heard`."""

import ctypes
import os
import time

from sensor_msgs.msg import JointState
from std_msgs.msg import Empty

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.parameters.declaration import Kind, Parameter
from robot_dynamics.nodes.common.process import run


class Sample(RobotNode):
    def __init__(self):
        gain = Parameter("gain", Kind.PER_JOINT, 1.0, "A factor.", minimum=0, live=True)
        super().__init__("sample", [gain, Parameter("rate", Kind.FLOAT, 5.0, "Fixed.")])
        self.heard = self.create_publisher(JointState, "heard", 10)
        self.listen(JointState, "said", self.answer)
        self.listen(Empty, "hang", self.hang)
        self.create_timer(0.01, lambda: self.get_logger().info("ticking", once=True))

    def reconfigure(self, settings, changed):
        if 13 in settings["gain"]:
            raise RobotDynamicsError("13 is unlucky.")

    def answer(self, state):
        q = self.joints.read(state.name, state.position, "position")
        self.heard.publish(self.joints.write(q * self.settings["gain"]))

    def destroy_node(self):
        if "HOLD_THE_GIL" in os.environ:
            library = ctypes.PyDLL(None)  # Its calls keep the GIL, and no signal ends this wait.
            mutex = ctypes.create_string_buffer(64)
            library.pthread_mutex_lock(mutex)
            library.pthread_mutex_lock(mutex)
        super().destroy_node()

    def hang(self, _):
        self.get_logger().info("hanging")
        while True:
            time.sleep(1)


raise SystemExit(run(Sample))
