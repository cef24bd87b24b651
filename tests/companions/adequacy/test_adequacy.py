import itertools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, norm

import emm
from emm.reliability.convolution import outage_table
from tests.cases import command

UNITS = "name,capacity_mw,forced_outage_rate\nNorth,100,0.1\nSouth,50,0.2\n"
LOAD = "hour,load_mw\n" + "".join(f"{hour},{120 if hour == 18 else 80}\n" for hour in range(1, 25))


def fleet(sizes_mw, rates):
    names = [f"unit {number}" for number in range(len(sizes_mw))]
    return pd.DataFrame({"name": names, "capacity_mw": sizes_mw, "forced_outage_rate": rates})


def hourly(load_mw):
    return pd.DataFrame({"hour": range(1, len(load_mw) + 1), "load_mw": load_mw})


def run(*options, units=UNITS, load=LOAD):
    Path("units.csv").write_text(units)
    Path("load.csv").write_text(load)
    return command("adequacy", "units.csv", "load.csv", *options)


def system_files(reference, system):
    return [reference / "adequacy" / f"{system}_{table}.csv" for table in ("units", "load")]


def test_every_reference_figure_is_met(reference):
    expected = pd.read_csv(reference / "adequacy" / "expected.csv")
    assert len(expected)
    for (system, variant), rows in expected.groupby(["system", "variant"]):
        units, load = system_files(reference, system)
        options = []
        if variant == "constant peak load":
            hours = pd.read_csv(load)
            load = "peak.csv"
            hours.assign(load_mw=hours.load_mw.max()).to_csv(load, index=False)
        elif variant.startswith("load x "):
            options = ["--load-factor", variant.removeprefix("load x ")]
        elif variant != "base":
            options = ["--load-uncertainty", re.search(r"uncertainty (\d+%)", variant)[1]]
        status, printed = command("adequacy", units, load, "--json", *options)
        assert status == 0
        found = json.loads(printed)
        for row in rows.itertuples():
            assert found[row.metric.replace("eens", "eue")] == pytest.approx(row.exact, rel=1e-4), row


@pytest.mark.parametrize(
    ("system", "lole_hours", "eue_mwh", "skew", "warns"),
    [("rts79", 10.6582, 1314.64, -1.16, True), ("rts96_one_node", 0.139917, 22.9459, -0.67, False)],
)
def test_the_series_warns_past_a_skew_of_one(reference, system, lole_hours, eue_mwh, skew, warns):
    result = emm.adequacy(*system_files(reference, system), method="cumulants")
    assert (result.lole_hours, result.eue_mwh) == pytest.approx((lole_hours, eue_mwh), rel=1e-4)
    assert result.skew == pytest.approx(skew, abs=0.005)
    assert any("skew" in warning for warning in result.warnings) == warns


def test_one_unit():
    result = emm.adequacy(fleet([100], 0.1), hourly([0] * 21 + [60, 100, 130]))
    assert result.lole_hours == pytest.approx(0.1 + 0.1 + 1)
    assert result.lole_days == pytest.approx(1)
    assert result.eue_mwh == pytest.approx(6 + 10 + 40)
    assert result.skew == pytest.approx(-0.8 / 0.3)
    assert result.warnings == ()


@pytest.mark.parametrize(("count", "size_mw"), [(20, 50), (40, 12.345), (2000, 100.1)])
def test_equal_units_are_binomial_far_into_the_tail(count, size_mw):
    table = outage_table([size_mw] * count, 0.08)
    running = np.arange(count + 1)
    needed = binom.ppf([1e-15, 1e-6, 0.01, 0.5], count, 0.92) + 1
    shortfall_mw = size_mw * np.maximum(needed[:, None] - running, 0) @ binom.pmf(running, count, 0.92)
    chance = binom.cdf(needed - 1, count, 0.92)
    assert table.grid_mw is None
    np.testing.assert_allclose(table.loss_of_load_probability(needed * size_mw), chance, rtol=1e-9)
    np.testing.assert_allclose(table.expected_unserved_mw(needed * size_mw), shortfall_mw, rtol=1e-9)


def test_decimal_sizes_match_a_count_of_every_state():
    sizes_mw = np.array([0.1, 0.2, 12.75, 33.333, 197.4, 40, np.pi, 0])
    rates = np.array([0.5, 0.3, 0.02, 0.1, 0.05, 1, 0, 0.1])
    running = np.array(list(itertools.product([0, 1], repeat=len(rates))))
    chance = np.where(running, 1 - rates, rates).prod(axis=1)
    load_mw = running @ sizes_mw + np.array([[0], [0.0004]])
    short_mw = np.maximum(load_mw[..., None] - running @ sizes_mw, 0).round(9)
    table = outage_table(sizes_mw, rates)
    assert table.grid_mw is None
    assert table.loss_of_load_probability(load_mw) == pytest.approx((short_mw > 0) @ chance)
    assert table.expected_unserved_mw(load_mw) == pytest.approx(short_mw @ chance)


def test_sizes_too_fine_go_on_a_stated_grid_that_keeps_the_mean():
    sizes_mw = np.random.default_rng(0).uniform(1, 400, 300)
    result = emm.adequacy(fleet(sizes_mw, 0.07), hourly([100_000] * 24))
    assert result.grid_mw == 1
    assert "1 MW grid" in result.warnings[0]
    assert result.eue_mwh / 24 == pytest.approx(100_000 - 0.93 * sizes_mw.sum(), rel=1e-12)


def test_the_table_refuses_a_rate_above_one():
    with pytest.raises(ValueError, match="outage rates"):
        outage_table([100], [8])


@pytest.mark.parametrize("method", ["exact", "cumulants"])
def test_capacity_equal_to_load_is_enough(method):
    def lole_hours(load_mw):
        return emm.adequacy(fleet([3135], 0), hourly([load_mw]), method=method, load_factor=1.1).lole_hours

    assert lole_hours(2850) == pytest.approx(0)
    assert lole_hours(2850.001) == pytest.approx(1)


@pytest.mark.parametrize(("method", "chance"), [("exact", 0.061 + 0.006), ("cumulants", norm.sf(1))])
def test_load_uncertainty_is_seven_steps_or_normal(method, chance):
    result = emm.adequacy(fleet([110], 0), hourly([100]), method=method, load_uncertainty=0.1)
    assert result.lole_hours == pytest.approx(chance)


def test_a_part_day_counts_as_a_day():
    result = emm.adequacy(fleet([100], 0.1), hourly([50] * 24 + [150, 50]))
    assert result.lole_days == pytest.approx(1.1)
    assert "2 of 24 hours" in result.warnings[0]


def test_rows_may_be_in_any_order_and_the_key_may_be_the_index():
    units, load = fleet([100, 50], 0.1), hourly(np.linspace(10, 140, 48))
    shuffled = load.assign(hour=load.hour - 1).sample(frac=1, random_state=0).set_index("hour")
    assert emm.adequacy(units.set_index("name"), shuffled) == emm.adequacy(units, load)


@pytest.mark.parametrize("method", ["exact", "cumulants"])
@pytest.mark.parametrize("load_uncertainty", [0, 0.05])
@pytest.mark.parametrize(("rate", "capability_mw"), [(0, 30), (1, 0)])
def test_a_perfect_unit_carries_its_size_and_a_dead_one_nothing(
    method, load_uncertainty, rate, capability_mw
):
    options = {"method": method, "load_uncertainty": load_uncertainty, "add_mw": 30, "add_outage_rate": rate}
    result = emm.adequacy(fleet([100] * 30, 0.1), hourly([2410] * 24), **options)
    assert result.added.load_carrying_capability_mw == capability_mw


def test_the_carried_load_brings_lole_back():
    sizes_mw, load_mw = list(range(41, 100, 2)), np.linspace(1000, 1800, 2400)
    before = emm.adequacy(fleet(sizes_mw, 0.08), hourly(load_mw), add_mw=300, add_outage_rate=0.08)
    larger, added = fleet([*sizes_mw, 300], 0.08), before.added
    after = emm.adequacy(larger, hourly(load_mw))
    carrying = emm.adequacy(larger, hourly(load_mw + added.load_carrying_capability_mw))
    assert (added.lole_hours, added.lole_days, added.eue_mwh) == pytest.approx(
        (after.lole_hours, after.lole_days, after.eue_mwh)
    )
    assert carrying.lole_hours == pytest.approx(before.lole_hours, rel=1e-3)
    assert added.load_carrying_capability_mw < 300 * 0.92


@pytest.mark.parametrize("load_mw", [50, 500])
def test_no_capability_where_load_is_never_or_always_lost(load_mw):
    result = emm.adequacy(fleet([100], 0), hourly([load_mw] * 24), add_mw=10)
    assert result.added.load_carrying_capability_mw is None
    assert "never lost, or always" in result.warnings[0]


def test_the_table_that_the_command_prints():
    status, printed = run("--add", "50:10%")
    assert status == 0
    assert re.search(r"LOLE, hours +2.58 +0.762\n", printed)
    assert "Load-carrying capability: 50 MW of 50 MW" in run("--add", "50")[1]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"units": UNITS.replace("0.2", "8")}, "units.csv, row 3, column forced_outage_rate: found '8'"),
        ({"units": UNITS.replace("50", "-50")}, "units.csv, row 3, column capacity_mw: found '-50'"),
        ({"units": UNITS + "Total,150,0.3\n"}, "units.csv, row 4, column name: found 'Total'"),
        ({"load": "hour,load_mw\n1,5\n2,5\n4,5\n"}, "load.csv, row 4, column hour: found 4 after 2"),
        ({"load": "hour,load_mw\n1,5\n2,5\n2,5\n"}, "load.csv, row 4: hour 2 is given twice"),
        ({"load": "hour,load_mw\n1,5\n2,\n"}, "load.csv, row 3, column load_mw: is blank"),
        ({"load": "hour,load_mw\n"}, "load.csv: has a header but no rows"),
    ],
)
def test_a_bad_table_is_named_with_its_row(tables, message):
    status, printed = run(**tables)
    assert status == 2
    assert message in printed


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--method", "cumulant", "did you mean 'cumulants'"),
        ("--load-uncertainty", "5", "written 0.05 or 5%"),
        ("--load-factor", "nan", "--load-factor: found 'nan'"),
        ("--add", "400:8", "--add OUTAGE_RATE: found '8'"),
        ("--add", "big", "--add MW: found 'big'"),
    ],
)
def test_a_bad_option_is_named(option, value, message):
    status, printed = run(option, value)
    assert status == 2
    assert message in printed


def test_data_frames_are_checked_as_files_are():
    with pytest.raises(emm.InputError) as caught:
        emm.adequacy(fleet([100], 8), hourly([50, np.nan]))
    assert [(fault.file, fault.row, fault.column) for fault in caught.value.faults] == [
        ("the units DataFrame", 2, "forced_outage_rate"),
        ("the load DataFrame", 3, "load_mw"),
    ]
