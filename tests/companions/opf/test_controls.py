"""Priced overloads, scaled reserve curves, phase shifters, scheduled interchange and generator outages."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import emm
from emm.errors import InputError
from tests.companions.opf.test_by_hand import GENERATORS, LINES, solve, write_network

SHIFTERS, SCHEDULE = "line,min_degrees,max_degrees\n", "area,net_export_mw\n"
UNEVEN = LINES + "one,A,B,0.1,50,\ntwo,A,B,0.1,200,\n"
UNITS = "generator,bus,max_mw,usd_per_mwh,participation\n"
SECURE = {"n_1": True, "generator_outages": True}


def test_a_limit_is_exceeded_only_where_that_is_cheaper(tmp_path):
    write_network(tmp_path, lines=UNEVEN)
    dear, cheap = (emm.opf(tmp_path, overload_price=price, save=False) for price in (61, 40))
    assert (dear.summary["overload_mw"], dear.warnings) == (0, [])
    assert cheap.tables["buses"].lmp_usd_per_mwh.tolist() == pytest.approx([20, 20 + 40 / 2])
    assert cheap.summary["cost_usd_per_hour"] == pytest.approx(150 * 20 + 25 * 40)
    assert cheap.warnings == ["Limits are exceeded: most on line one, by 25.0 MW in hour 1"]


def test_an_interface_that_reserve_shares_is_overloaded_once(tmp_path):
    _, tables = solve(
        tmp_path,
        {"overload_price": 5},
        interfaces="interface,forward_mw\ntie,100\n",
        interface_lines="interface,line\ntie,one\ntie,two\n",
        reserve_zones="zone\nwest\neast\n",
        reserve_demand="zone,up_to_mw,usd_per_mwh\neast,120,12\n",
        reserve_transfers="from_zone,to_zone,limit_mw,interface\nwest,east,100,tie\n",
    )
    assert tables["binding"][["overload_mw", "shadow_usd_per_mwh"]].values[0] == pytest.approx([50 + 20, 5])


def test_reserve_demand_scales_with_the_load_of_its_zone_and_those_within(tmp_path):
    _, tables = solve(
        tmp_path,
        buses="bus,load_mw,area\nA,50,west\nB,100,east\n",
        load_factors="hour,factor\n1,1\n2,0.5\n",
        reserve_zones="zone,within\nall,\neast,all\n",
        reserve_demand="zone,up_to_mw,usd_per_mwh,at_load_mw\nall,10,9,\nall,40,7,150\neast,40,7,200\n",
    )
    assert tables["reserves"].reserve_mw.tolist() == pytest.approx([40, 20, 10 + 15, 10])


def test_a_curve_names_its_load_if_it_has_one():
    steps = emm.ordc(load_mw=900, minimum_mw=50, save=False).tables["reserve_demand"]
    assert steps.at_load_mw.fillna(0).tolist() == [0] + [900] * (len(steps) - 1)
    units = pd.DataFrame({"name": ["a", "b"], "capacity_mw": 100, "forced_outage_rate": 0.1})
    assert "at_load_mw" not in emm.ordc(units=units, save=False).tables["reserve_demand"]


@pytest.mark.parametrize(
    ("degrees", "shift", "cheap_mw"),
    [("-30,30", np.degrees(0.05), 150), ("-1,1", 1, 100 + 1000 * np.radians(1)), ("5,9", 5, 150)],
)
def test_a_shifter_moves_as_far_as_it_must_and_can(tmp_path, degrees, shift, cheap_mw):
    _, tables = solve(tmp_path, lines=UNEVEN, phase_shifters=f"{SHIFTERS}one,{degrees}\n")
    assert tables["lines"].shift_degrees.tolist() == pytest.approx([shift, 0])
    assert tables["generators"].output_mw[0] == pytest.approx(cheap_mw)


def test_a_shifter_makes_losses_least(tmp_path):
    lines = LINES + "one,A,B,0.1,0,0.03\ntwo,A,B,0.1,0,0.01\n"
    _, tables = solve(tmp_path, {"losses": True}, lines=lines, phase_shifters=SHIFTERS + "one,-30,30\n")
    one, two = tables["lines"].flow_mw
    assert two / one == pytest.approx(3, rel=1e-4)


def test_an_angle_limit_holds_across_a_shifter(tmp_path):
    (tmp_path / "case.m").write_text(
        "mpc.version = '2'; mpc.baseMVA = 100;\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 2 1 150 0 0 0 1 1 0 1 1 1.1 0.9];\n"
        "mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];\n"
        "mpc.branch = [1 2 0 0.1 0 0 0 0 0 1 1 -3 3];\nmpc.gencost = [2 0 0 2 20 0; 2 0 0 2 50 0];\n"
    )
    (tmp_path / "phase_shifters.csv").write_text(SHIFTERS + "1,-2,2\n")
    assert emm.opf(tmp_path, save=False).tables["lines"].flow_mw[0] == pytest.approx(1000 * np.radians(3 + 2))


@pytest.mark.parametrize("schedule", ["West,70\n", "east,-70\n", "west,70\neast,-70\n"])
def test_a_schedule_parts_the_prices_and_counts_dc_lines(tmp_path, schedule):
    dc_lines = "dc_line,from_bus,to_bus,min_mw,max_mw\nlink,B,A,10,10\n"
    prices, tables = solve(tmp_path, area_interchange=SCHEDULE + schedule, dc_lines=dc_lines)
    assert prices == pytest.approx([20, 50])
    assert tables["generators"].output_mw.tolist() == pytest.approx([70, 80])
    areas = tables["areas"]
    assert areas.shadow_usd_per_mwh @ areas.net_export_mw == pytest.approx(-30 * 70)
    assert tables["binding"].empty


def test_a_unit_gives_no_more_than_the_others_can_make_up(tmp_path):
    """`spare` makes up 3/4 of `cheap`, which may then give 80 MW."""
    write_network(
        tmp_path,
        buses="bus,load_mw\nA,0\nB,120\n",
        lines=LINES + "one,A,B,0.1,0,\n",
        generators=UNITS + "cheap,A,200,20,0\ndear,B,100,50,1\nspare,B,60,90,3\n",
    )
    study = emm.opf(tmp_path, **SECURE, out=tmp_path / "out")
    assert study.tables["generators"].output_mw.tolist() == pytest.approx([80, 40, 0])
    assert study.tables["binding"][["generator", "generator_outage"]].values.tolist() == [["spare", "cheap"]]
    assert study.summary["generator_outages_screened"] == 3
    assert "generator spare" in (tmp_path / "out" / "report.html").read_text()


def test_a_unit_on_outage_makes_up_nothing(tmp_path):
    write_network(
        tmp_path,
        lines=LINES + "one,A,B,0.1,0,\n",
        generators=UNITS + "cheap,A,200,20,1\ndear,B,200,50,1\n",
        load_factors="hour,factor\n1,1\n2,1\n",
        generator_outages="generator,first_hour,last_hour\ndear,2,2\n",
    )
    study = emm.opf(tmp_path, **SECURE, save=False)
    assert study.tables["generators"].output_mw.tolist() == pytest.approx([150, 0, 150, 0])
    assert study.warnings == ["The loss of generator cheap is not secured: no other can make it up"]


@pytest.mark.parametrize(
    ("options", "tables", "message"),
    [
        ({"generator_outages": True}, {}, "needs --n-1"),
        ({"overload_price": 0}, {}, "--overload-price"),
        ({}, {"phase_shifters": SHIFTERS + "one,5,-5\n"}, "row 2.*minimum above its maximum"),
        ({}, {"phase_shifters": SHIFTERS + "three,-5,5\n"}, "row 2.*three"),
        ({}, {"area_interchange": SCHEDULE + "wets,5\n"}, "row 2.*no bus's area"),
        ({}, {"area_interchange": SCHEDULE + "west,70\neast,-60\n"}, "sum to 10 MW"),
        ({"overload_price": 9}, {"area_interchange": SCHEDULE + "west,10\n"}, "area west by 40 MW"),
        (
            SECURE,
            {"generators": GENERATORS + "a,A,200,20\nb,B,100,50\n"},
            "b after the outage of generator a by 50",
        ),
    ],
)
def test_what_cannot_hold_is_named(tmp_path, options, tables, message):
    with pytest.raises(InputError, match=message):
        solve(tmp_path, options, **tables)


@pytest.mark.parametrize("command", ["market", "wheel"])
def test_other_commands_say_that_they_leave_the_controls_out(tmp_path, command):
    if command == "market":
        write_network(tmp_path)
        (tmp_path / "market.yaml").write_text("days: 1\n")
    else:
        shutil.copytree(
            Path(__file__).parents[3] / "input_data/congested_wheel", tmp_path, dirs_exist_ok=True
        )
    (tmp_path / "phase_shifters.csv").write_text(SHIFTERS + "one,-5,5\n")
    (tmp_path / "area_interchange.csv").write_text(SCHEDULE + "west,70\n")
    warnings = getattr(emm, command)(tmp_path, save=False).warnings
    assert sum("only `emm opf`" in warning for warning in warnings) == 2


# A ring of six buses with three chords. Buses 0 to 2 are the area `west`, and line 1 has a shifter.
ENDS = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (0, 3), (1, 4), (2, 5)])
INCIDENCE = np.eye(6)[ENDS[:, 0]] - np.eye(6)[ENDS[:, 1]]
WEST_MW, MOST_DEGREES, EMERGENCY = 40, 2, 1.2


def ring(seed):
    random = np.random.default_rng(seed)
    buses = {"bus": range(6), "load_mw": random.uniform(40, 90, 6), "area": ["west"] * 3 + ["east"] * 3}
    generators = {"generator": list("abcdef"), "bus": range(6), "max_mw": random.uniform(110, 190, 6)}
    generators |= {
        "min_mw": 5,
        "usd_per_mwh": random.uniform(10, 80, 6),
        "participation": random.uniform(1, 3, 6),
    }
    lines = {"line": range(9), "from_bus": ENDS[:, 0], "to_bus": ENDS[:, 1], "resistance_pu": 0.02}
    lines |= {"reactance_pu": random.uniform(0.05, 0.2, 9), "rating_mw": random.uniform(40, 70, 9)}
    return {
        "buses": pd.DataFrame(buses),
        "generators": pd.DataFrame(generators),
        "lines": pd.DataFrame(lines),
    }


def solve_ring(folder, case, **options):
    return solve(
        folder,
        SECURE | {"emergency_factor": EMERGENCY} | options,
        **{name: table.to_csv(index=False) for name, table in case.items()},
        phase_shifters=f"{SHIFTERS}1,-{MOST_DEGREES},{MOST_DEGREES}\n",
        area_interchange=f"{SCHEDULE}west,{WEST_MW}\n",
    )


def states(case, x):
    """Flows and outputs by a separate DC flow: whole, without each line, and without each generator."""
    output_mw, shift = x[:6], np.radians(x[6]) * (np.arange(9) == 1)
    for line, unit in [(-1, -1), *((line, -1) for line in range(9)), *((-1, unit) for unit in range(6))]:
        susceptance = 100 / case["lines"].reactance_pu.to_numpy() * (np.arange(9) != line)
        is_lost = np.arange(6) == unit
        weight = case["generators"].participation.to_numpy() * ~is_lost
        after_mw = output_mw + (weight / weight.sum() - is_lost) * (output_mw @ is_lost)
        injected_mw = after_mw - case["buses"].load_mw.to_numpy() + INCIDENCE.T @ (susceptance * shift)
        angle = np.linalg.pinv(INCIDENCE.T * susceptance @ INCIDENCE) @ injected_mw
        yield susceptance * (INCIDENCE @ angle - shift), np.where(is_lost, output_mw, after_mw)


def excesses(case, x):
    """MW over each limit in every state, those of lines first. They are linear in outputs and shift."""
    flow_mw, output_mw = map(np.array, zip(*states(case, x), strict=True))
    limit_mw = np.outer([1] + [EMERGENCY] * 15, case["lines"].rating_mw)
    over_mw = flow_mw - limit_mw, -flow_mw - limit_mw, output_mw - case["generators"].max_mw.to_numpy()
    return np.concatenate([each.ravel() for each in over_mw])


@pytest.mark.parametrize(("seed", "price"), [(0, None), (1, None), (2, None), (3, 2), (1, 5)])
def test_cost_is_that_of_a_program_with_every_outage_written_out(tmp_path, seed, price):
    case = ring(seed)
    load_mw, at_zero, soft = case["buses"].load_mw, excesses(case, np.zeros(7)), 2 * 16 * 9
    slopes = np.transpose([excesses(case, step) - at_zero for step in np.eye(7)])
    whole = linprog(
        [*case["generators"].usd_per_mwh, 0, *[price or 0] * soft],
        np.hstack([slopes, -np.eye(len(at_zero), soft)]),
        -at_zero,
        np.pad(np.kron(np.eye(2), np.ones(3)), ((0, 0), (0, 1 + soft))),
        [load_mw[:3].sum() + WEST_MW, load_mw[3:].sum() - WEST_MW],
        [(5, None)] * 6 + [(-MOST_DEGREES, MOST_DEGREES)] + [(0, None if price else 0)] * soft,
    )
    _, tables = solve_ring(tmp_path, case, overload_price=price)
    assert tables["hours"].cost_usd_per_hour[0] == pytest.approx(whole.fun)
    x = np.append(tables["generators"].output_mw, tables["lines"].shift_degrees[1])
    assert tables["lines"].flow_mw.tolist() == pytest.approx(next(states(case, x))[0], abs=1e-6)
    overload_mw = tables["hours"].overload_mw[0] if price else 0
    assert excesses(case, x).clip(min=0).sum() == pytest.approx(overload_mw, abs=1e-5)
    assert (overload_mw > 0.1) == bool(price)
    assert (tables["binding"].generator_outage != "").any()


@pytest.mark.parametrize("options", [{}, {"losses": True}, {"losses": True, "overload_price": 5}])
def test_prices_are_finite_differences_of_cost(tmp_path, options):
    case, step_mw = ring(1), 0.01
    prices, tables = solve_ring(tmp_path, case, **options)
    assert tables["lines"].flow_mw @ INCIDENCE[:, :3].sum(axis=1) == pytest.approx(WEST_MW)
    for bus in (1, 5):
        buses = case["buses"].assign(load_mw=case["buses"].load_mw + step_mw * np.eye(6)[bus])
        more = solve_ring(tmp_path, case | {"buses": buses}, **options)[1]
        rise = more["hours"].cost_usd_per_hour[0] - tables["hours"].cost_usd_per_hour[0]
        assert rise / step_mw == pytest.approx(prices[bus], abs=0.005)
