"""PSS/E RAW files: a published twin, transformers against their circuits, and damaged files."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emm
from emm.errors import InputError
from emm.network.ac.model import ac_model
from emm.network.ac.power_flow import solve_flow
from emm.network.case import load_case
from emm.network.raw_file import SECTIONS
from tests.cases import command

RECORDS = {
    "bus": "1,'A, / B',230,3,1\n2 'B' 115 1 2\n3,'C',13.8,1,3",
    "load": "2,'1',1,,,60,10\n3,'1',1,,,30,5\n3,'2',0,,,999,999",
    "generator": "1,'G ',90,0,99,-99,1.02,0,100,0,1,0,0,1,1,100,200,0\n"
    "2,'1',0,0,0,0,1,0,100,0,1,0,0,1,1,100,90,0\n3,'1',0,0,0,0,1,0,100,0,1,0,0,1,1,100,90,0",
    "branch": "1,-2,'1',0.01,0.1,0.02 / a comment\n2,3,'1',0.01,1D-1",
}
COSTS = "generator,mw,usd_per_hour\n1_G,0,0\n1_G,200,4000\n2_1,0,0\n2_1,90,2700\n3_1,0,0\n3_1,90,3600\n"


def written(**changes):
    records = RECORDS | {name.replace("_", " "): text for name, text in changes.items()}
    parts = [f"{records.get(name, '')}\n0 / end\n".lstrip() for name in SECTIONS]
    Path("small.RAW").write_text("0, 100, 33 / it's small\ntitle\n\n" + "".join(parts) + "Q\n")
    return Path("small.RAW")


def solved(path):
    case = load_case(path, needs_costs=False)
    return case, solve_flow(ac_model(case))


def voltages(path):
    flow = solved(path)[1]
    return flow.voltage_pu * np.exp(1j * flow.angle_radians)


def test_the_published_file_gives_its_twins_solution(reference):
    case, flow = solved(reference / "ac_power_flow/raw/RTS-GMLC.RAW")
    expected = pd.read_csv(reference / "ac_power_flow/solved/RTS_GMLC_no_limits_buses.csv", index_col=0)
    expected = expected.loc[list(map(int, case.network.buses))]
    assert flow.voltage_pu == pytest.approx(expected.vm_pu.to_numpy(), abs=1e-6)
    assert np.degrees(flow.angle_radians) == pytest.approx(expected.va_deg.to_numpy(), abs=1e-4)
    assert flow.generation_mva.real == pytest.approx(expected.pg_mw.to_numpy(), abs=1e-3)
    assert flow.generation_mva.imag == pytest.approx(expected.qg_mvar.to_numpy(), abs=1e-3)


# One transformer of 50 MVA, rated 220/110 kV and set to 231/112.7 kV, in each of the units.
RATIOS = {1: (231 / 230, 0.98), 2: (231, 112.7), 3: (1.05, 112.7 / 110)}
IMPEDANCES = {1: "0.06,0.08,50", 2: "0.03,0.04,50", 3: "1500000,0.05,50"}
MAGNETISING = {1: f"{0.003 * (230 / 220) ** 2},{-0.004 * (230 / 220) ** 2}", 2: "300000,0.01"}


@pytest.mark.parametrize(("cw", "cz", "cm"), [(1, 1, 1), (2, 2, 2), (3, 3, 1), (1, 3, 2)])
def test_two_windings_obey_their_circuit_in_any_units(cw, cz, cm):
    first, second = RATIOS[cw]
    record = f"1,2,0,'T',{cw},{cz},{cm},{MAGNETISING[cm]}\n{IMPEDANCES[cz]}\n{first},220,10\n{second},110"
    _, flow = solved(written(branch="2,3,'1',0,0.1", transformer=record))
    voltage = flow.voltage_pu * np.exp(1j * flow.angle_radians)
    inner = voltage[0] / (231 / 230 * np.exp(1j * np.radians(10))), voltage[1] / 0.98
    current = (inner[0] - inner[1]) / (0.06 + 0.08j)
    assert (100 * inner[1] * current.conjugate()).real == pytest.approx(90)
    core_mva = (0.3 + 0.4j) * (1.02 * 230 / 220) ** 2
    assert flow.generation_mva[0] == pytest.approx(100 * inner[0] * current.conjugate() + core_mva)


@pytest.mark.parametrize(
    ("status", "twin"),
    [
        (3, "1,2,0,'T'\n0,0.1\n1.02\n0.97"),
        (2, "1,3,0,'T'\n0,0.16\n1.02\n1.01"),
        (4, "2,3,0,'T'\n0,0.12\n0.97\n1.01"),
    ],
)
def test_three_windings_with_one_out_are_the_other_two(status, twin):
    record = f"1,2,3,'T',2,2,1,0,0,2,'',{status}\n0,0.05,50,0,0.03,25,0,0.32,200\n234.6\n111.55\n13.938"
    assert voltages(written(transformer=record))[:3] == pytest.approx(voltages(written(transformer=twin)))


def test_shunts_and_parts_of_loads_add_up():
    path = written(
        load="2,'1',1,,,60,10,4,3,2,-1",
        fixed_shunt="2,'1',1,1,20\n2,'2',0,50,50",
        switched_shunt="3,1,0,1,1.05,0.95,0,100,'',15,2,15",
        branch="1,2,'1',0,0.1,0,0,0,0,0.01,0.02,0.03,-0.04\n2,3,'1',0,0.1",
    )
    case, _ = solved(path)
    found = case.frames["buses"][["load_mw", "load_mvar", "shunt_mw", "shunt_mvar"]].to_numpy()
    assert found == pytest.approx(np.array([[0, 0, 1, 2], [64, 13, 6, 15], [0, 0, 0, 15]]))
    for named in ("row 8: a load's constant-current", "row 8: a load's constant-admittance", "BINIT"):
        assert named in "\n".join(case.warnings)


def test_each_record_that_is_not_modelled_is_named_with_its_line():
    unused = {
        "two-terminal DC line": "'DC',1\n0,1\n0,2",
        "voltage source converter": "'VSC',1\n0,1\n0,2",
        "multi-terminal DC line": "'MT',1,1,1\n0\n0\n0",
        "GNE device": "'GNE','model',1,2,11,0,1\n0,1\n0\n0\n'x'",
        "FACTS device": "'F',1,2",
        "induction machine": "3,'M'",
        "zone": "71,'a'\n72,'b'\n73,'c'",
    }
    path = written(**unused)
    lines, warnings = path.read_text().split("\n"), "\n".join(solved(path)[0].warnings)
    for section, text in unused.items():
        row = lines.index(text.split("\n")[0]) + 1
        assert f"small.RAW, row {row}: {section} records are not" in warnings
    assert f"(also row {row + 1} to {row + 2})" in warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100, 33", "100, 35", "row 1: this RAW file is of version 35"),
        ("0, 100, 33", "1, 100, 33", "row 1: IC is not 0"),
        ("60,10", "6o,10", "row 8, column PL: found '6o', expected a number"),
        ("2,3,'1',0.01,1D-1", "2,3,'1',0.01", "row 18, column X: found nothing"),
        ("2,3,'1'", "2,7,'1'", "row 18, column J: bus 7 is not in the bus data"),
        ("'C'", "'C", "row 6: a quotation mark is not closed"),
        ("3,'C'", "2,'C'", "row 6: bus 2 is given twice"),
        ("1D-1\n0 / end", "1D-1\n0\n1,2,0,'T',1,3\n9e9,0.1\n1\n1", "row 21: the impedance X1-2 is too small"),
        ("1D-1\n0 / end", "1D-1\n0\n1,2,0,'T',4\n0,0.1\n1\n1", "row 20, column CW: found '4'"),
    ],
)
def test_faults_name_the_line(old, new, message):
    path = written()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError) as error:
        solved(path)
    assert f"small.RAW, {message}" in str(error.value)


def test_a_file_that_is_cut_short_is_refused():
    path = written()
    path.write_text(path.read_text().partition("2,3,'1'")[0])
    with pytest.raises(InputError, match="row 17: the file ends within the branch data"):
        solved(path)


def test_missing_costs_are_asked_for():
    status, printed = command("opf", written())
    assert status == 2 and "cost_points.csv beside it" in printed


def test_a_matpower_file_needs_no_costs_for_a_flow():
    Path("two.m").write_text(
        "mpc.baseMVA = 100;\nmpc.bus = [1 3 0 0 0 0 1; 2 1 50 0 0 0 1];\n"
        "mpc.gen = [1 0 0 99 -99 1 100 1 99 0];\nmpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];\n"
    )
    assert solved("two.m")[1].generation_mva[0].real == pytest.approx(50)


WHEEL = {"seller": {"kind": "utility", "name": 1}, "buyer": {"kind": "bus", "name": 3}, "wheeled_mw": 5}


@pytest.mark.parametrize(("call", "more"), [("opf", ()), ("wheel", (WHEEL,)), ("market", ({"days": 1},))])
def test_a_study_takes_the_costs_beside_the_file_and_runs_again_from_its_inputs(call, more):
    Path("cost_points.csv").write_text(COSTS)
    first = getattr(emm, call)(written(), *more, out="first")
    Path("small.RAW").unlink()
    Path("cost_points.csv").unlink()
    again = getattr(emm, call)(shutil.copytree("first/inputs", "small"), save=False)
    assert again.summary == first.summary
    assert Path("first/report.html").is_file()
