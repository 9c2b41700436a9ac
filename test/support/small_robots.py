"""Robots small enough to work out by hand."""

from robot_dynamics import Robot

STICKY_WRIST = """<robot name="sticky_wrist">
  <link name="base"/>
  <link name="arm"><inertial><origin xyz="0.25 0 0"/><mass value="2"/>
    <inertia ixx="0.002" iyy="0.04" izz="0.04" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="hand"><inertial><mass value="0.2"/>
    <inertia ixx="1e-4" iyy="1e-4" izz="1e-4" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="shoulder" type="revolute"><parent link="base"/><child link="arm"/>
    <axis xyz="0 1 0"/><limit lower="-3.2" upper="3.2" effort="50" velocity="3"/></joint>
  <joint name="wrist" type="continuous"><parent link="arm"/><child link="hand"/>
    <origin xyz="0.5 0 0"/><axis xyz="0 1 0"/><dynamics damping="2" friction="1"/></joint>
</robot>"""


def block(mass=2.0, damping=0.0, friction=0.0, limit=1e3, effort=0.0, axis="1 0 0", **options):
    """Return a mass on one slide."""
    return Robot.from_urdf(
        f"""<robot name="block"><link name="base"/>
        <link name="block"><inertial><mass value="{mass}"/>
          <inertia ixx="1e-9" iyy="1e-9" izz="1e-9" ixy="0" ixz="0" iyz="0"/></inertial></link>
        <joint name="slide" type="prismatic"><parent link="base"/><child link="block"/>
          <axis xyz="{axis}"/><dynamics damping="{damping}" friction="{friction}"/>
          <limit lower="{-limit}" upper="{limit}" effort="{effort}" velocity="0"/>
        </joint></robot>""",
        **options,
    )


def constant(torque):
    """Return the control law that always asks for this torque."""
    return lambda robot, state, reference: torque
