"""Sampled adequacy, against exact answers and those of NREL's PRAS."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emm
from tests.cases import command


def assert_near(result, area, lole_hours, eue_mwh):
    errors = {f"{name}_standard_error": error for name, error in result.standard_errors.items()}
    row = asdict(result) | errors if area == "all" else result.areas[area]
    assert row["lole_hours"] == approx(lole_hours, abs=3 * row["lole_hours_standard_error"])
    assert row["eue_mwh"] == approx(eue_mwh, abs=3 * row["eue_mwh_standard_error"])
    assert row["lole_hours_standard_error"] < 0.15 * lole_hours


def rts_areas(reference, **load_mw):
    """Short outages keep the standard errors small. Their length changes no mean."""
    units = pd.read_csv(reference / "adequacy" / "rts79_units.csv").assign(mean_repair_hours=10)
    load = pd.read_csv(reference / "adequacy" / "rts79_load.csv")
    return (
        pd.concat([units.assign(area=area) for area in load_mw], ignore_index=True),
        pd.concat(
            [load.assign(area=area, load_mw=of(load.load_mw)) for area, of in load_mw.items()],
            ignore_index=True,
        ),
    )


def test_two_joined_rts79_areas_meet_the_convolution(reference):
    cases = pd.read_csv(reference / "multi_area_adequacy" / "two_rts79_expected.csv")
    case = cases[(cases.load == "b_110_percent") & (cases.tie_mw == 200)].iloc[-1]
    tie = {"from_area": ["A"], "to_area": "B", "capacity_mw": 200, "forced_outage_rate": case.tie_outage_rate}
    tables = rts_areas(reference, A=lambda mw: mw, B=lambda mw: 1.1 * mw)
    result = emm.adequacy(*tables, ties=pd.DataFrame(tie), samples=100)
    assert_near(result, "A", case.a_lole_hours, case.a_eens_mwh)
    assert_near(result, "B", case.b_lole_hours, case.b_eens_mwh)
    assert_near(result, "all", case.system_lole_hours, case.system_eens_mwh)


def test_help_passes_through_the_middle_of_a_chain(reference):
    cases = pd.read_csv(reference / "multi_area_adequacy" / "three_rts79_chain_expected.csv", index_col=0)
    ties = pd.DataFrame({"from_area": ["A", "B"], "to_area": ["B", "C"], "capacity_mw": 200})
    result = emm.adequacy(*rts_areas(reference, **dict.fromkeys("ABC", np.array)), ties=ties, samples=100)
    assert_near(result, "all", *cases.loc[200])


@pytest.mark.parametrize("system", ["two_areas", "one_area_storage", "two_areas_storage"])
def test_the_small_systems_of_pras_give_its_answers(reference, system):
    def table(name):
        rows = pd.read_csv(reference / "multi_area_adequacy" / "pras" / f"{name}.csv")
        return rows[rows.system == system].drop(columns="system")

    units = table("units").drop(columns="hour").drop_duplicates().rename(columns={"unit": "name"})
    failing = {"units": units, "ties": table("ties"), "storage": table("storage")}
    failing = {name: rows.assign(mean_repair_hours=1 / 0.9) for name, rows in failing.items() if len(rows)}
    result = emm.adequacy(load=table("load"), samples=1500, **failing)
    for row in table("expected").query("hour == 'all'").itertuples():
        assert_near(result, row.area, row.published_lole_hours, row.published_eens_mwh)


UNITS = pd.DataFrame({"name": ["a", "b", "c"], "capacity_mw": [50, 30, 20], "forced_outage_rate": 0.1})
LOAD = pd.DataFrame({"hour": range(1, 241), "load_mw": 60 + 25 * np.sin(np.arange(240) / 4)})


def test_one_area_meets_the_exact_method_and_the_workers_change_nothing():
    exact = emm.adequacy(UNITS, LOAD)
    alone, shared = (emm.adequacy(UNITS, LOAD, method="sequential", samples=400, workers=n) for n in (1, 2))
    assert alone == shared
    assert_near(alone, "all", exact.lole_hours, exact.eue_mwh)
    assert emm.adequacy(UNITS, LOAD, method="sequential", samples=400, seed=1) != alone


def test_a_store_gives_back_only_what_it_took_less_its_loss(tmp_path):
    (tmp_path / "units.csv").write_text("name,capacity_mw,forced_outage_rate\nfirm,100,0\n")
    (tmp_path / "load.csv").write_text("hour,load_mw\n1,90\n2,70\n3,115\n4,115\n")
    (tmp_path / "store.csv").write_text(
        "power_mw,energy_mwh,round_trip_efficiency,initial_mwh\n20,100,80%,0\n"
    )
    status, printed = command(
        *["adequacy", "units.csv", "load.csv", "--storage", "store.csv", "--samples", "2", "--json"]
    )
    result = json.loads(printed)
    assert (status, result["lole_hours"]) == (0, 1)
    assert result["eue_mwh"] == approx(30 - 0.8 * (10 + 20))


@pytest.mark.parametrize(
    ("tie", "message"),
    [(["A", "Bee"], r"ties.*row 2.*Bee"), (["A", "A"], r"ties.*row 2.*joins an area to itself")],
)
def test_a_tie_that_leads_nowhere_is_refused_by_row(tie, message):
    load = pd.concat([LOAD.assign(area=area) for area in "AB"], ignore_index=True)
    ties = pd.DataFrame([[*tie, 10]], columns=["from_area", "to_area", "capacity_mw"])
    with pytest.raises(emm.InputError, match=message):
        emm.adequacy(UNITS.assign(area="A"), load, ties=ties)
