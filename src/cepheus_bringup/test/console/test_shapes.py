import numpy as np
import pytest

trimesh = pytest.importorskip("trimesh", reason="the console extra is not installed")

from cepheus_bringup.console.shapes import shapes_of  # noqa: E402
from ff_dynamics import load_robot  # noqa: E402
from ff_dynamics.description.loading import PRESETS  # noqa: E402


def with_visual(geometry):
    """Cepheus, whose forearm has looks: a quarter turn about z, and 1 m along x."""
    robot = load_robot("cepheus")
    visual = (
        f'<visual><origin xyz="1 0 0" rpy="0 0 {np.pi / 2}"/><geometry>{geometry}</geometry>'
        '<material name="red"/></visual>'
    )
    red = '<material name="red"><color rgba="1 0 0.2 1"/></material></robot>'
    link = '<link name="forearm">'
    return robot.with_urdf(robot.urdf.replace(link, link + visual).replace("</robot>", red))


@pytest.mark.parametrize(
    "name", ["../meshes/arm.stl", "file://{}/meshes/arm.obj", "package://lab/meshes/arm.dae"]
)
def test_a_mesh_is_found_scaled_and_placed(name, tmp_path):
    package = tmp_path / "lab"
    for folder in ("urdf", "meshes"):
        (package / folder).mkdir(parents=True)
    trimesh.creation.box([200, 40, 20]).export(package / "meshes" / name[-7:])
    robot = with_visual(f'<mesh filename="{name.format(package)}" scale="1e-3 1e-3 2e-3"/>')

    [(mesh, colour)] = shapes_of(robot, package / "urdf")["forearm"]

    assert mesh.bounds == pytest.approx(np.array([[0.98, -0.1, -0.02], [1.02, 0.1, 0.02]]))
    assert colour == (255, 0, 51)


@pytest.mark.parametrize(
    ("geometry", "extents"),
    [
        ('<box size="0.3 0.2 0.1"/>', [0.2, 0.3, 0.1]),
        ('<cylinder radius="0.1" length="0.5"/>', [0.2, 0.2, 0.5]),
        ('<sphere radius="0.1"/>', [0.2, 0.2, 0.2]),
    ],
)
def test_primitives_have_their_size(geometry, extents, tmp_path):
    shapes = shapes_of(with_visual(geometry), tmp_path)
    assert shapes["forearm"][0].mesh.extents == pytest.approx(extents)
    assert shapes["base"]
    assert shapes["upper_arm"]


@pytest.mark.parametrize("name", ["absent.stl", "package://absent/arm.stl", "damaged.stl", ""])
def test_a_mesh_that_cannot_be_read_leaves_a_rod_and_a_warning(name, tmp_path, caplog):
    (tmp_path / "damaged.stl").write_text("version https://git-lfs")
    rod = shapes_of(with_visual(f'<mesh filename="{name}"/>'), tmp_path)["forearm"][-1]
    assert rod.mesh.bounds[:, 0] == pytest.approx([0, 0.23])
    assert "plain shapes: 1, such as 'forearm'" in caplog.text


@pytest.mark.parametrize("preset", PRESETS)
def test_every_moving_link_of_a_preset_is_drawn(preset, tmp_path):
    robot = load_robot(preset, quiet=True, grounded=preset == "kuka_like")
    shapes = shapes_of(robot, tmp_path)
    for link in (robot.base, *(joint.child for joint in robot.joints)):
        assert shapes[link]
        assert all(np.isfinite(shape.mesh.vertices).all() for shape in shapes[link])
