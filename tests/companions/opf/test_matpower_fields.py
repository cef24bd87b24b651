"""Each field of a MATPOWER case is used, or named."""

import io
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import emm

BUS = [[1, 3, 0, 0, 0, 0, 1], [2, 1, 180, 0, 0, 0, 2]]
COSTS = [[2, 0, 0, 2, 15, 0], [2, 0, 0, 2, 40, 0]]


def gen(bus, most=400, least=0, *more):
    return [bus, 0, 0, 0, 0, 1, 100, 1, most, least, *more]


def branch(rating=0, angles=(-360, 360), shift=0, reactance=0.2, rate_b=0):
    return [1, 2, 0, reactance, 0, rating, rate_b, 0, 0, shift, 1, *angles]


def dcline(least, most):
    return [1, 2, 1, 0, 0, 0, 0, 1, 1, least, most, 0, 0, 0, 0, 0, 0]


def written(suffix=".m", **changes):
    fields = {"bus": BUS, "gen": [gen(1), gen(2)], "gencost": COSTS, "branch": [branch()]} | changes
    path = Path("pair" + suffix)
    if suffix == ".mat":
        savemat(path, {"mpc": {"version": "2", "baseMVA": 100, **fields}})
    else:
        rows = {name: "; ".join(" ".join(map(str, row)) for row in rows) for name, rows in fields.items()}
        path.write_text("mpc.baseMVA = 100;\n" + "".join(f"mpc.{k} = [{v}];\n" for k, v in rows.items()))
    return path


def by_angle_mw(degrees):
    return 100 / 0.2 * math.radians(degrees)


@pytest.mark.parametrize("suffix", [".m", ".mat"])
@pytest.mark.parametrize(
    ("changes", "sent_mw", "charge_usd"),
    [
        ({"branch": [branch(0, (-3, 8))]}, by_angle_mw(8), 0),
        ({"branch": [branch(0, (-3, 8), shift=2)]}, by_angle_mw(6), 0),
        ({"branch": [branch(0, (-3, 8), reactance=-0.2)]}, by_angle_mw(3), 0),
        ({"branch": [branch(20, (-3, 8))]}, 20, 0),
        ({"branch": [branch(0, (0, 0))]}, 180, 0),
        ({"gen": [gen(1, math.inf, -math.inf), gen(2)], "branch": [branch(math.inf)]}, 180, 0),
        ({"dcline": [dcline(-math.inf, math.inf)]}, 180, 0),
        ({"branch": [branch(30)], "dcline": [dcline(0, 90)], "dclinecost": [[2, 0, 0, 2, 5, 7]]}, 120, 457),
        (
            {"branch": [branch(30)], "dcline": [dcline(0, 90)], "dclinecost": [[2, 0, 0, 3, 0.25, 0, 0]]},
            80,
            625,
        ),
    ],
)
def test_limits_and_costs_that_are_honoured(suffix, changes, sent_mw, charge_usd):
    study = emm.opf(written(suffix, **changes), save=False)
    assert study.summary["cost_usd_per_hour"] == pytest.approx(
        15 * sent_mw + 40 * (180 - sent_mw) + charge_usd
    )
    assert abs(study.tables["lines"].flow_mw[0]) <= 180 + 1e-6
    assert not study.warnings


@pytest.mark.parametrize("suffix", [".m", ".mat"])
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"N": [[0, 0, 1, 0]]}, "mpc.N is not modelled"),
        ({"dclines": [dcline(0, 9)]}, "did you mean 'dcline'"),
        ({"gen": [gen(1, 400, 0, 0, 400), gen(2, 400, 0, 0, 0)]}, "capability curves"),
        ({"branch": [branch(500, rate_b=600)]}, "RATE_B"),
        ({"branch": [branch(0, (9, -9))]}, "ANGMIN 9 and ANGMAX -9"),
        ({"bus": [*BUS, [3, 4, 10, 0, 0, 0, 1]]}, "load of an isolated bus"),
        ({"gencost": [[2, 9, 0, 2, 15, 0], COSTS[1]]}, "startup costs"),
        ({"gencost": [COSTS[0], [2, 0, 0, 1, 0, 40]]}, "NCOST"),
        ({"dcline": [dcline(0, 9)], "dclinecost": [[2, 0, 0, 3, -1, 0, 0]]}, "cost of DC line 1 is left out"),
    ],
)
def test_what_is_left_out_is_named(suffix, changes, named):
    (warning,) = emm.opf(written(suffix, A=[], **changes), save=False).warnings
    assert warning.startswith("pair" + suffix) and named in warning


@pytest.mark.parametrize("start", ["", "mpc.note = 1, ", "function mpc = pair; ", "end; "])
def test_a_statement_that_changes_a_matrix_is_refused(start):
    path = written()
    path.write_text(path.read_text() + start + "mpc.bus(2, 3) = 90;\n")
    with pytest.raises(emm.InputError, match=r"row 6: .*not executed"):
        emm.opf(path, save=False)


def test_an_unbounded_dispatch_is_refused():
    with pytest.raises(emm.InputError, match=r"row 3: .*unbounded"):
        emm.opf(written(gen=[gen(1, math.inf), gen(2, 0, -math.inf)]), save=False)


def test_an_angle_limit_that_cannot_be_met_is_named():
    with pytest.raises(emm.InputError, match=r"the angle limit of line 1 \(bus 1 to 2\)"):
        emm.opf(written(gen=[gen(1), gen(2, 10)], branch=[branch(0, (-1, 1))]), save=False)


def test_wheeling_names_what_it_leaves_out():
    path = written(gen=[gen(1, math.inf), gen(2)], branch=[branch(0, (-9, 9))], N=[[1]])
    settings = {"seller": {"kind": "utility", "name": "1"}, "buyer": {"kind": "utility", "name": "2"}}
    said = " ".join(emm.wheel(path, settings | {"wheeled_mw": 10}, save=False).warnings)
    assert "ANGMIN" in said and "mpc.N" in said and "infinite limit" in said


def test_a_market_cannot_bid_a_quadratic_cost_without_end():
    path = written(gen=[gen(1, math.inf), gen(2)], gencost=[[2, 0, 0, 3, 0.1, 15, 0], COSTS[1]])
    with pytest.raises(emm.InputError, match="row 3: generator 1 needs finite limits"):
        emm.market(path, {"days": 1}, save=False)


def test_a_study_of_a_mat_file_repeats_itself():
    first = emm.opf(written(".mat"), out="first")
    assert Path("first/inputs/case.mat").exists()
    again = emm.opf("first", save=False)
    assert (again.summary["cost_usd_per_hour"], again.warnings) == (first.summary["cost_usd_per_hour"], [])


def test_mat_files_that_hold_no_case():
    other = io.BytesIO()
    savemat(other, {"x": np.eye(2)})
    whole = written(".mat").read_bytes()
    for content, message in (
        (whole[:200], "savecase"),
        (b"text", "savecase"),
        (other.getvalue(), "no mpc.bus"),
    ):
        Path("bad.mat").write_bytes(content)
        with pytest.raises(emm.InputError, match=message):
            emm.opf("bad.mat", save=False)
