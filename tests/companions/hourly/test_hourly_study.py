"""A year of a small run, from its folder to the tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import emm
from emm.companions.hourly.weather import read_weather
from emm.results.finished_run import read_run
from tests.cases import command, growing_case

TIMES = pd.date_range("2019-01-01", periods=8760, freq="h")
IS_COLD = TIMES.day_of_year.isin(range(14, 21))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hourly")
    emm.run(growing_case(folder), end_year=2023, out=folder / "run")
    return folder / "run"


@pytest.fixture(scope="module")
def written(run):
    """With a cold week in January, which the projection's slices never saw."""
    shape = 1 + 0.3 * TIMES.hour.isin(range(16, 20)) + 0.7 * IS_COLD
    pd.DataFrame({"time": TIMES, "Isle": 1000 * shape}).to_csv(run.parent / "load.csv", index=False)
    out = run.parent / "study"
    options = ["--load", run.parent / "load.csv", "--samples", 10, "--out", out]
    status, printed = command("hourly", run, "--year", 2023, *options)
    assert status == 0, printed
    return out, printed


def test_generation_meets_the_projected_load_and_is_near_the_projections(written):
    out, _ = written
    prices, generation, regions = (pd.read_csv(out / f"{n}.csv") for n in ("prices", "generation", "regions"))
    assert prices.hour.tolist() == list(range(1, 8761))
    assert generation.generation_twh.sum() + regions.shed_gwh.sum() / 1000 == approx(
        prices.load_gw.sum() / 1000
    )
    assert generation.generation_twh.to_numpy() == approx(generation.projected_twh.to_numpy(), abs=0.3)


def test_the_cold_week_has_the_highest_prices_and_the_shortfalls(written):
    out, _ = written
    prices, events = pd.read_csv(out / "prices.csv"), pd.read_csv(out / "events.csv")
    assert IS_COLD[prices.price_usd_per_mwh.idxmax()]
    assert IS_COLD[events.first_hour[0] - 1]
    assert "14 Jan" in (out / "report.html").read_text(encoding="utf-8")


def test_what_the_study_lacks_is_said(written):
    _, printed = written
    assert "No operating traits for steam, turbine" in printed
    assert "No hourly series for Isle solar" in printed


def test_a_year_outside_the_run_a_region_without_hours_and_a_sweep_are_refused(run):
    with pytest.raises(emm.InputError, match=r"2040.*2023"):
        emm.hourly(run, 2040)
    with pytest.raises(emm.InputError, match=r"--load.*no hourly load is bundled for Isle"):
        emm.hourly(run, 2023)
    with pytest.raises(emm.InputError, match=r"--weather.*1990.*2019"):
        emm.hourly(run, 2023, weather=1990, load=pd.DataFrame({"time": TIMES, "Isle": 900 + TIMES.hour}))
    with pytest.raises(emm.InputError, match="sweep"):
        emm.hourly(Path(__file__).parents[2] / "stored" / "sweep_1", 2020)


def test_bundled_sunshine_peaks_at_local_noon_and_load_on_a_summer_afternoon():
    finished = read_run(emm.run(regions=["TRE"], end_year=2023))
    weather, given = read_weather(finished, None, None, []), finished.given
    to_central = -6 - given.calendar.utc_offset_hours
    solar = (
        weather.output_in((0, list(given.technologies.fuel).index("solar")), 2024)
        .reshape(-1, 24)
        .mean(axis=0)
    )
    assert np.average(np.arange(24) + 0.5, weights=solar) + to_central == approx(12.6, abs=0.7)
    assert len(weather.load) == 5
    for load in weather.load.values():
        summer = load[0].reshape(-1, 24)[180:240].mean(axis=0)
        assert summer.argmax() + to_central in (15, 16)
