"""The `cepheus` preset with what a lab adds to its URDF for ros2_control."""

from ff_dynamics import load_robot

JOINTS = ("shoulder", "elbow", "reaction_wheel")
TRANSMISSION = """<transmission name="gears">
  <plugin>transmission_interface/SimpleTransmission</plugin><actuator name="motor" role="motor"/>
  <joint name="shoulder" role="joint"><mechanical_reduction>190</mechanical_reduction></joint>
</transmission>"""
_FINGER = """<link name="{0}_tip"/><joint name="{0}_finger" type="prismatic">
  <parent link="forearm"/><child link="{0}_tip"/><axis xyz="0 1 0"/>{1}
  <limit lower="0" upper="0.02" effort="5" velocity="1"/></joint>"""
GRIPPER = _FINGER.format("left", "") + _FINGER.format("right", '<mimic joint="left_finger"/>')
_JOINT = """<joint name="{0}"><param name="can_id">{0}</param><command_interface name="effort"/>
  <state_interface name="position"/><state_interface name="velocity"/>
  <state_interface name="effort"/></joint>"""


def block(plugin, joints=JOINTS, inside="", **parameters):
    given = "".join(f'<param name="{name}">{value}</param>' for name, value in parameters.items())
    return (
        f'<ros2_control name="lab" type="system"><hardware><plugin>{plugin}</plugin>{given}'
        f"</hardware>{''.join(map(_JOINT.format, joints))}{inside}</ros2_control>"
    )


def lab_robot(folder, added, settings="", edit=("", "")):
    """The path of a robot file. Its URDF is `lab.urdf` beside it."""
    urdf = load_robot("cepheus").urdf.replace("</robot>", f"{added}</robot>").replace(*edit)
    (folder / "lab.urdf").write_text(urdf)
    (folder / "lab.yaml").write_text(f"robot: lab.urdf\n{settings}")
    return folder / "lab.yaml"
