"""The MATPOWER parser, on a case of our own."""

import random
from pathlib import Path

import numpy as np
import pytest

import emm
from tests.cases import command
from tests.damage import damaged

CASE = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0   0 0 0 1 1 0 230 1 1.1 0.9;
  2 2 0   0 0 0 1 1 0 230 1 1.1 0.9;
  3 1 140 0 10 0 2 1 0 230 1 1.1 0.9; % ten MW of shunt
  4 4 999 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0;
  2 0 0 0 0 1 100 1 200 0;
  3 0 0 0 0 1 100 0 200 0;
];
mpc.branch = [
  1 2 0.01 0.1  0 0  0 0 0 0 1 -360 360;
  2 3 0.01 0.05 0 0  0 0 2 0 1 -360 360;
  1 3 0.01 0.1  0 90 0 0 0 0 1 -360 360;
  1 3 0.01 0.1  0 90 0 0 0 0 0 -360 360;
];
mpc.gencost = [
  2 0 0 3 0 20 0 0;
  1 0 0 2 0 0 100 5000;
  2 0 0 3 0.1 1 0 0;
];
mpc.bus_name = { 'one; ]'; 'two % }'; 'three'; 'four' };
"""


def written(content):
    Path("three.m").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "three.m"


@pytest.mark.parametrize(
    "content",
    [
        CASE,
        CASE.replace("\n", "\r\n").encode("utf-8-sig"),
        CASE.replace("\n", "\r").encode("utf-16"),
        (CASE + "% caf\xe9").encode("cp1252"),
        CASE.replace("0 0 1", "0, 0,\t1").replace("230 1", "230 ... continued\n 1"),
        CASE.replace("0;\n", "0\n").replace("mpc.gen =", "%{\nmpc.gen = [1];\n%}\nmpc.gen ="),
    ],
    ids=range(6),
)
def test_taps_shunts_and_rows_out_of_service_in_any_spelling(content):
    buses = emm.opf(written(content), save=False).tables["buses"]
    assert buses.set_index("bus").lmp_usd_per_mwh.to_dict() == pytest.approx({"1": 20, "2": 50, "3": 80})
    assert buses.load_mw.sum() == 150


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.gen =", "system('touch ran');\nmpc.gen =", "row 10: found \"system('touchran');\""),
        ("0.05", "0", "row 17, column reactance_pu: line 2 (bus 2 to 3) has zero reactance"),
        ("0.05", "1/20", "row 17, column 4: found '1/20', expected a number"),
        ("  2 3 0.01", "  2 7 0.01", "row 17, column to_bus: '7' is not in"),
        ("  2 2 0 ", "  1 2 0 ", "row 6: bus 1 is given twice"),
        ("140", "NaN", "row 7, column load_mw: bus 3: found nan"),
        ("100 1 200 0;\n  2", "100 1 200;\n  2", "row 11: this row of mpc.gen has 9 numbers, expected 10"),
        ("'2'", "'1'", "only version 2 is read"),
        ("mpc.gencost", "mpc.other", "has no mpc.gencost"),
        ("3 0 20 0 0", "4 1 0 20 0", "generator 1 has a cubic or higher cost"),
    ],
)
def test_faults_name_the_line_of_the_file(old, new, message):
    status, printed = command("opf", written(CASE.replace(old, new)))
    assert (status, message in printed) == (2, True), printed
    assert [path.name for path in Path().iterdir()] == ["three.m"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_damaged_files_give_prices_or_a_message():
    solved = 0
    for seed in range(200):
        choose = random.Random(seed)
        options = {"n_1": choose.random() < 0.3, "losses": choose.random() < 0.3, "voll": 1000}
        try:
            study = emm.opf(written(damaged(CASE.encode(), choose)), save=False, **options)
        except emm.InputError:
            continue
        buses = study.tables["buses"]
        assert np.isfinite(buses.lmp_usd_per_mwh[buses.load_mw > 0]).all(), seed
        solved += 1
    assert 20 < solved < 180
