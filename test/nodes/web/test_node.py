"""The browser view, in a real browser."""

import contextlib
import http.client
import math
import re
import shutil
import socket
import urllib.request

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")
pytest.importorskip("viser", reason="the browser view needs the extra `web`")

import viser
from sensor_msgs.msg import JointState

from robot_dynamics import Robot
from robot_dynamics.nodes.common.node import NEWEST
from robot_dynamics.planning import Scene
from robot_dynamics.viz.stage import FIELD_OF_VIEW, Stage
from robot_dynamics_interfaces.action import MoveTo
from robot_dynamics_interfaces.msg import SceneObject
from robot_dynamics_interfaces.srv import UpdateScene

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Protocol": f"viser-v{viser.__version__}",
}
START = [0.4, 1.2]
ROBOT = Robot.load("two_link")
# viser's page keeps its three.js objects here. The arm's last link is /base/6.
DRAWN_TIP = f"""() => {{
    const link = window.__viserMutable.nodeRefFromName["/base/{len(ROBOT.frame_names) - 1}"];
    return link ? link.position.toArray() : [0, 0, 0];
}}"""


def address_of(ros, web):
    return ros.wait_until(lambda: re.search(r"http://([\d.]+):(\d+)", web.output), "the address")


def test_it_serves_on_loopback_and_passes_a_busy_port(ros):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        web = ros.start("web", robot="two_link", port=port)
        address = address_of(ros, web)
    assert address[1] == "127.0.0.1" and int(address[2]) > port
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(address[0]) as page:
        assert b"<html" in page.read().lower()
    assert web.stop() == 0
    assert [line for line in web.output.splitlines() if "Discovery" not in line] == [
        f"Browser view: {address[0]}"
    ]


def test_a_websocket_from_a_foreign_page_is_refused(ros):
    web = ros.start("web", robot="two_link", port=0, origins=["https://lab.example.org"])
    own, host, port = address_of(ros, web).group(0, 1, 2)

    def status(origin, asked_host=f"{host}:{port}"):
        headers = HANDSHAKE | {"Host": asked_host} | ({"Origin": origin} if origin else {})
        with contextlib.closing(http.client.HTTPConnection(host, int(port))) as connection:
            connection.request("GET", "/", headers=headers)
            return connection.getresponse().status

    for origin in ("https://example.org", f"http://{host}:1", f"{own}.example.org", "null"):
        assert status(origin) == 403
    assert status(f"http://example.org:{port}", f"example.org:{port}") == 403
    ros.wait_for_output(web, "Refused a page from 'https://example.org'")
    assert [status(origin) for origin in (own, None, "https://lab.example.org")] == [101] * 3
    assert status("http://localhost:9000", "localhost:9000") == 101  # As through a tunnel.


def test_an_empty_host_does_not_open_it_to_the_network(ros):
    web = ros.start("web", robot="two_link", host="")
    assert web.wait() == 2
    assert "parameter 'host'" in web.output


@pytest.fixture
def page():
    if CHROMIUM is None:
        pytest.skip("there is no chromium on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport={"width": 900, "height": 640})
        page.set_default_timeout(60_000)
        yield page
        browser.close()


def pixel_of(page, point):
    """Return where the first view has a point of the base frame."""
    stage, box = Stage.of(ROBOT.model), page.locator("canvas").first.bounding_box()
    ahead = (stage.focus - stage.eye) / stage.distance
    right = np.cross(ahead, [0, 0, 1]) / math.cos(stage.pitch)
    ray = point @ stage.base_from_upright - stage.eye
    scale = box["height"] / 2 / math.tan(FIELD_OF_VIEW / 2) / (ray @ ahead)
    x, y = scale * ray @ right, scale * ray @ np.cross(right, ahead)
    return box["x"] + box["width"] / 2 + x, box["y"] + box["height"] / 2 - y


def test_the_page_shows_the_arm_and_its_controls_move_it(ros, page):
    ros.start("simulator", robot="two_link", initial_positions=START)
    ros.start("controller", robot="two_link")
    address = address_of(ros, ros.start("web", robot="two_link", port=0))[0]
    states = ros.subscribe(JointState, "joint_states", NEWEST)
    outside, errors = [], []
    page.route(
        lambda url: not url.startswith(address),
        lambda r: (outside.append(r.request.url), r.abort()),
    )
    page.on("pageerror", errors.append)
    page.goto(f"{address}/?fixedDpr=0.2")  # Few pixels, since they are drawn in software.

    def wait_for_tip(position, tolerance=2e-3):
        def is_there():
            tip = ROBOT.forward_kinematics(states[-1].position)[:3, 3]
            return math.dist(tip, position) < tolerance

        ros.wait_until(lambda: states and is_there(), f"the tip at {position}")
        ros.wait_until(lambda: math.dist(page.evaluate(DRAWN_TIP), position) < tolerance, "drawing")

    def choose(label, option):
        page.get_by_label(label).first.click()
        page.get_by_role("option", name=option, exact=True).click()

    page.locator("#status", has_text="Drag the target").wait_for()
    home = ROBOT.forward_kinematics(START)[:3, 3]
    wait_for_tip(home)

    goal = MoveTo.Goal(joints=JointState(position=[0.9, 1.2]))
    assert ros.goal_result(ros.send_goal(MoveTo, "controller/move_to", goal)).success
    wait_for_tip(ROBOT.forward_kinematics([0.9, 1.2])[:3, 3])

    page.get_by_role("button", name="Reset").click()
    wait_for_tip(home)
    page.locator("#tip", has_text="({:.3f}, {:.3f}, 0.000)".format(*home)).wait_for()

    on_the_arrow, shift = home + np.array([0.5, 0, 0]), np.array([-1.0, 0, 0])
    page.mouse.move(*pixel_of(page, on_the_arrow))
    page.mouse.down()
    page.mouse.move(*pixel_of(page, on_the_arrow + shift), steps=3)
    page.mouse.up()
    wait_for_tip(home + shift, tolerance=0.05)

    chosen = page.get_by_label("IK solution").first.input_value()
    choose("IK solution", "1 of 2" if chosen == "2 of 2" else "2 of 2")
    ros.wait_until(lambda: math.sin(states[-1].position[1]) < -0.5, "the other elbow")

    choose("Control law", "pid")
    ros.wait_until(lambda: ros.get_parameter("controller", "law") == "pid", "the new law")

    page.get_by_label("Pause").click()
    ros.wait_until(lambda: len({str(s.header.stamp) for s in states[-4:]}) == 1, "the pause")

    assert page.locator(".uplot").count() == 2
    assert (outside, errors) == ([], [])


def test_the_page_shows_the_scene_what_is_carried_and_what_would_touch(ros, page):
    robot, scene, start = Robot.load("gripper_arm"), Scene.load("shelf"), [3, 1.2, 0, 0, 0, 0, 0]
    options = ("--scene", "shelf", "--web", "--set=web.port=0", "--set=simulator.rate=100")
    command = ("launch", "gripper_arm", *options, "--initial-positions", *start)
    address = address_of(ros, ros.python("-m", "robot_dynamics", *command))[0]
    errors = []
    page.on("pageerror", errors.append)
    page.goto(f"{address}/?fixedDpr=0.2")

    def wait_for(count, layer, link=robot.base):
        prefix = f"/base/{robot.frame_names.index(link)}/{layer}_"
        names = "() => Object.keys(window.__viserMutable?.nodeRefFromName ?? {})"
        ros.wait_until(lambda: sum(n.startswith(prefix) for n in page.evaluate(names)) >= count)

    wait_for(len(scene), "obstacles")
    distance = page.evaluate("() => window.__viserMutable.camera.position.length()")
    stages = (Stage.of(robot.model, q, scene) for q in (start, ()))
    assert [abs(math.hypot(*stage.eye) - distance) < 1e-3 for stage in stages] == [True, False]

    bead = SceneObject(name="bead", sphere=0.002, attached=True)
    bead.pose.position.z = 0.03
    assert ros.call(UpdateScene, "planner/update_scene", add=[bead]).success
    wait_for(1, "obstacles", robot.tip)

    into_the_table = MoveTo.Goal(joints=JointState(position=[0.0, 2.0, 1.0, 0.0, 0.0, 0.0, 0.0]))
    assert not ros.goal_result(ros.send_goal(MoveTo, "planner/move_to", into_the_table)).success
    wait_for(1, "contacts")
    assert errors == []
