import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

from ff_dynamics import Drive, FreefloatError, Robot, load_robot
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised
from ff_identification import Identification
from ff_identification.parameters.payload import with_payload
from ff_identification.parameters.regressor import Regressor
from ff_identification.results.drive_estimates import drive_estimate, with_fitted_drives
from ff_identification.results.estimates import centre_estimates, parameter_estimates
from ff_identification.results.identification import Estimate
from geared import LAB, with_arm_drives
from robots import perturbed, random_urdf


def exact_result(prior, found, drives=None):
    """What a fit that arrives at `found` reports. `drives` holds (value, deviation) pairs."""
    regressor = Regressor(prior)
    values, centre = regressor.parameters_of(found)
    estimates = {
        joint: {key: drive_estimate(prior, joint, key, *pair, 1.0) for key, pair in each.items()}
        for joint, each in (drives or {}).items()
    }
    return Identification(
        "output_error",
        prior,
        with_fitted_drives(found, estimates),
        parameter_estimates(regressor, values, 1e-4 * regressor.scales(values), 0.0),
        centre_estimates(regressor, centre, 0 * centre + 1e-5),
        series={"time": np.zeros(2)},
        drives=estimates,
    )


def edited(robot, change):
    root = parse_urdf(robot.urdf)
    change(root)
    return robot.with_urdf(serialised(root))


def test_the_robot_file_holds_the_fitted_drives_and_loads_back(prior, tmp_path):
    def with_friction(root):
        root.find("joint[@name='elbow']").append(root.makeelement("dynamics", {"friction": "0.2"}))

    declared = edited(prior, with_friction).with_drives(
        {
            "shoulder": Drive(gear_ratio=100, rotor_inertia=1e-6, viscous_friction=0.5),
            "elbow": Drive(coulomb_friction=0.2, backlash_deg=0.3),
        }
    )
    drives = {
        "shoulder": {
            "reflected_inertia": (0.02, 1e-4),
            "coulomb_friction": (0.09, 1e-3),
            "viscous_friction": (0.1, 9.0),
        },
        "elbow": {
            "reflected_inertia": (0.03, 1e-4),
            "coulomb_friction": (1e-4, 1e-3),
            "viscous_friction": (-1e-3, 1e-4),
        },
    }
    result = exact_result(declared, declared, drives)
    result.save(str(tmp_path))
    saved = yaml.safe_load((tmp_path / "identified.yaml").read_text())
    assert saved["drives"] == {
        "shoulder": {
            "gear_ratio": 100,
            "rotor_inertia": 2e-6,
            "coulomb_friction": 0.09,
            "viscous_friction": 0.5,
        },
        "elbow": {"reflected_inertia": 0.03, "coulomb_friction": 0, "backlash_deg": 0.3},
        "reaction_wheel": {"coulomb_friction": 0.001},
    }
    intervals = saved["intervals_95"]["drives"]
    assert intervals["shoulder"]["rotor_inertia"] == pytest.approx([1.9795e-6, 2.0205e-6])
    assert "viscous_friction" not in intervals["shoulder"]
    assert intervals["elbow"]["coulomb_friction"] == pytest.approx([0, 0.00215])
    assert len(saved["intervals_95"]["parameters"]) == 9
    loaded = load_robot(tmp_path / "identified.yaml")
    assert loaded.drives == result.robot.drives
    assert loaded.model.armature == pytest.approx(result.robot.model.armature)


def test_the_truth_stands_beside_each_estimate(prior, plant, tmp_path):
    result = exact_result(prior, plant, {"elbow": {"coulomb_friction": (0.0909, 1e-3)}})
    assert "Truth" not in str(result)
    result.compare_with(with_arm_drives(plant, LAB))
    result.save(tmp_path)
    saved = json.loads((tmp_path / "result.json").read_text())
    assert saved["simulated"] and not saved["warnings"]
    for entry in saved["parameters"] + saved["mass_centre"]:
        assert entry["truth"] == pytest.approx(entry["estimate"])
    assert saved["drives"]["elbow"]["coulomb_friction"]["error"] == pytest.approx(0.0009)
    (row,) = (line for line in str(result).splitlines() if "coulomb_friction(elbow)" in line)
    assert row.split()[-3:] == ["0.09", "+1.00", "%"]
    with pytest.raises(FreefloatError, match="must be a Robot"):
        result.compare_with("cepheus")


def test_the_truth_does_not_depend_on_the_plants_order_or_link_names():
    prior = Robot(random_urdf(np.random.default_rng(0), planar=True, arms=(2, 1), wheels=1))
    plant = perturbed(prior, 1)

    def shuffle(root):
        root[:] = root[::-1]
        for number, link in enumerate(root.findall("link")):
            old = link.get("name")
            for element in root.iter() if old != prior.tip else ():
                for key in ("name", "link"):
                    if element.get(key) == old and element.tag != "joint":
                        element.set(key, f"body{number}")

    other = edited(plant, shuffle)
    assert other.joint_names != plant.joint_names
    result = exact_result(prior, plant)
    result.compare_with(other)
    for each in result.parameters + result.mass_centre:
        assert each.truth == pytest.approx(each.value)


def test_a_plant_with_other_lengths_is_judged_in_its_own_geometry(prior, plant):
    longer = edited(
        plant, lambda root: root.find("joint[@name='elbow']/origin").set("xyz", "0.19 0 0")
    )
    result = exact_result(prior, plant)
    result.compare_with(longer)
    assert [each.truth for each in result.parameters] == pytest.approx(Regressor(longer).prior)


@pytest.mark.parametrize(
    ("tag", "key", "text"), [("origin", "rpy", "0 0 1.57"), ("axis", "xyz", "0 0 -1")]
)
def test_a_plant_with_other_frames_gives_no_inertial_truth(prior, plant, tag, key, text):
    result = exact_result(prior, plant)
    result.compare_with(
        edited(plant, lambda root: root.find(f"joint[@name='elbow']/{tag}").set(key, text))
    )
    assert all(each.truth is None for each in result.parameters + result.mass_centre)
    assert "not the model's" in result.warnings[0]


def test_results_print_what_they_are(prior):
    result = exact_result(prior, prior)
    estimate = replace(result.parameters[4], value=0.125, deviation=0.001)
    assert repr(estimate) == "<Estimate inertia(base): 0.125 ± 0.002 kg m²>"
    assert repr(replace(estimate, deviation=1.0)) == "<Estimate inertia(base): not identified>"
    assert "9 of 9 parameters" in repr(result)


def test_a_payload_has_a_truth_only_if_the_plant_holds_one(prior):
    loaded = with_payload(prior)
    mass = Estimate("payload_mass", "kg", None, 0.1, 0.01, 0.1)
    result = Identification("output_error", prior, loaded, [mass])
    result.compare_with(loaded)
    assert result.parameters[0].truth == loaded.inertials["payload"].mass
    result.compare_with(prior)
    assert result.parameters[0].truth is None


def test_a_locked_joint_stays_locked(prior, tmp_path):
    locked = Robot(prior.urdf, locked=["elbow"])
    exact_result(locked, locked).save(tmp_path)
    assert load_robot(tmp_path / "identified.yaml").joint_names == ("shoulder", "reaction_wheel")


def test_a_declared_value_stays_while_the_data_cannot_tell_it_from_zero(prior):
    result = exact_result(prior, prior, {"reaction_wheel": {"coulomb_friction": (0.0, 0.01)}})
    assert result.robot.drives == prior.drives
