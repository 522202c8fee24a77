import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ff_common.errors import FreefloatError
from ff_common.tables import read_table, write_table

CLEAN = "time,elbow,yaw\n0,-1.25,\n0.005,1234.5,0.0625\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("sep=;\n" + CLEAN.replace(",", ";").replace(".", ",")).encode(),
        ("Run 3, at 20 °C\n\n" + CLEAN + ",,\n\n").encode("cp1252"),
        '"time" , elbow ,yaw,\n0,"−1,25",#N/A,\n"0,005","1.234,5","0,0625",\n'.replace(
            '" ,', '",'
        ).encode(),
        b'# time,elbow,yaw,note\n0,-1.25,,start\n0.005,"1,234.5",6.25E-02,end\n',
    ],
    ids=["bom", "unicode-text", "semicolons", "title", "quoted-commas", "notes"],
)
def test_a_table_as_spreadsheets_save_it(tmp_path, saved):
    (tmp_path / "a.csv").write_bytes(saved)
    table = read_table(tmp_path / "a.csv")
    assert list(table) == ["time", "elbow", "yaw"]
    assert_array_equal(list(table.values()), [[0, 0.005], [-1.25, 1234.5], [np.nan, 0.0625]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN + "0.01,1.2.3,0\n", "line 4: '1.2.3' under 'elbow'"),
        (CLEAN + "0,01,1,2,0,5\n", "line 4 has more cells"),
        (CLEAN.replace("yaw", "elbow"), "two columns named 'elbow'"),
        ("0,1,2\n3,4,5\n", "no header row"),
    ],
)
def test_a_bad_table_names_the_line(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(FreefloatError, match=cause):
        read_table(tmp_path / "a.csv")


def test_a_name_stays_text_in_a_spreadsheet_and_reads_back(tmp_path):
    write_table(tmp_path / "a.csv", {"time": np.array([0.0]), "=SUM(A1)": np.array([-1.0])})
    assert (tmp_path / "a.csv").read_text() == "time,'=SUM(A1)\n0,-1\n"
    assert list(read_table(tmp_path / "a.csv")) == ["time", "=SUM(A1)"]


def test_a_row_of_units_joins_the_names(tmp_path):
    (tmp_path / "a.csv").write_text("time,wx,torque,n\n[s],[deg/s],[N m],[-]\n0,1,2,3\n1,2,3,4\n")
    assert list(read_table(tmp_path / "a.csv")) == ["time [s]", "wx [deg/s]", "torque [N m]", "n"]
