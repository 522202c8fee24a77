import json
import re

import numpy as np
import pytest

from cepheus_bringup.reports import identification as report
from ff_dynamics import FreefloatError, load_robot
from ff_identification import Identification
from ff_identification.parameters.regressor import Regressor
from ff_identification.results.estimates import parameter_estimates
from robots import perturbed

PRIOR = load_robot("cepheus")
PLANT = perturbed(PRIOR, seed=1)


def result_of(names, signal="turn", unit="deg"):
    """An exact result from logs of these names, with poses or a gyro."""
    regressor, time = Regressor(PRIOR), np.linspace(0, 0.3, 60)
    values = regressor.parameters_of(PLANT)[0]
    columns = [*PRIOR.joint_names, f"measured_{signal}_z", f"predicted_{signal}_z"]
    series = {"time": time, "log": 1 + 0 * time, "segment": 1 + 0 * time}
    facts = {"seconds": 0.3, "seconds_used": 0.3, "latency": None}
    facts |= {f"residual_rms_{unit}": 1.2, f"noise_rms_{unit}": 0.9}
    return Identification(
        "output_error",
        PRIOR,
        PLANT,
        parameter_estimates(regressor, values, 1e-3 * regressor.scales(values), 0.0),
        logs=[{"name": name, **facts} for name in names],
        series=series | dict.fromkeys(columns, np.sin(time)),
    )


def page_of(result, folder):
    result.save(folder)
    return report.write_report(str(folder)).read_text()


def test_the_plot_and_the_table_give_the_same_percentages(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(report, "embedded", lambda figure: figures.append(figure) or "image")
    result = result_of(["run.csv"])
    result.compare_with(PLANT)
    page = page_of(result, tmp_path)
    listed = [float(cell) for cell in re.findall(r"<td>([-+]\d+\.\d) %</td>", page)]
    drawn = figures[0].axes[0].containers[0].lines[0].get_xdata()
    assert list(drawn) == pytest.approx(listed, abs=0.05)
    base = result.parameters[4]
    assert listed[4] == pytest.approx(100 * (base.value / base.prior - 1), abs=0.05)
    assert "<th>Truth</th>" in page and "9 of 9 intervals hold the truth" in page


def test_the_page_names_logs_without_their_folders(tmp_path):
    result = result_of(["/home/ada/monday/bag", "/home/ada/friday/bag"])
    result.validation = {"data": "/home/ada/other.csv", "rms_deg": 0.1, "prior_rms_deg": 120.0}
    result.warnings = ["The model misses /home/ada/friday/bag by 1.2°."]
    page = page_of(result, tmp_path)
    assert "/home" not in page and str(tmp_path) not in page
    assert "monday/bag: 0.3 of" in page and "misses friday/bag" in page and "within 120°" in page


def test_a_gyros_result_is_told_in_rates(tmp_path):
    result = result_of(["throw.csv"], "rate", "deg_s")
    result.logs[0] |= {"lag": 0.0012, "lag_half_width": 1e-4, "gyro_bias": [0.011]}
    told = "residual 1.2°/s at a noise of 0.9°/s, lag 1.20 ± 0.10 ms, gyro bias (0.011) rad/s."
    assert told in page_of(result, tmp_path)


def test_a_stored_result_without_the_newer_keys_still_gets_its_page(tmp_path):
    page, path = page_of(result_of(["run.csv"]), tmp_path), tmp_path / "result.json"
    stored = json.loads(path.read_text())
    del stored["drives"], stored["kinematics"], stored["principal_moments"]
    path.write_text(json.dumps(stored))
    assert report.write_report(tmp_path).read_text() == page


def test_a_folder_without_a_result_is_named(tmp_path):
    with pytest.raises(FreefloatError, match="holds no fit's result"):
        report.write_report(tmp_path)
