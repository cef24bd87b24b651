"""Several years of hourly load, and the deviations that they give."""

from pathlib import Path

import numpy as np
import pytest

import emm
from emm.scenario.hourly_points import tail_deviation
from emm.scenario.scenario import tables_of
from tests.cases import shapes, write_case
from tests.scenario.hourly_files import MW, hours_of, load_mw, text_of

YEARS = (2021, 2022, 2023)
TIMES = [time for year in YEARS for time in hours_of(year)]
BLOM_SCORE_OF_THREE = 0.869424  # Φ⁻¹(2.625 / 3.25)


def points(hourly_load, utc_offset_hours=0, **more):
    """Shape and deviation by month, day type (peak, weekday, weekend) and hour."""
    scenario, regions = write_case(Path(), hourly_load=hourly_load, **more), Path("inputs/regions.csv")
    regions.write_text(regions.read_text().replace("Isle,0", f"Isle,{utc_offset_hours}"))
    tables = tables_of(emm.load_scenario(scenario))
    return [
        tables[name].query("region == 'Isle'")[column].to_numpy().reshape(12, 3, 24)
        for name, column in (("load_shapes", "factor"), ("load_deviations", "relative_sd"))
    ]


@pytest.mark.parametrize("days", [5, 40, 100])
def test_the_deviation_of_a_normal_sample_is_its_own(days):
    mw = np.random.default_rng(1).normal(1000, 50, (days, 20_000))
    assert tail_deviation(mw).mean() == pytest.approx(0.05, rel=0.025)


def test_peak_days_that_differ_between_years_give_a_deviation():
    rise_mw = dict(zip(YEARS, (100, 200, 600), strict=True))
    # A dip at night keeps every year's mean at 1,050 MW.
    swing = {17: 1, 3: -1}
    mw = np.array([1050 + rise_mw[t.year] * (t.day == 10) * swing.get(t.hour, 0) for t in TIMES], float)
    shape, deviation = points(text_of(times=TIMES, Isle=mw))
    assert shape[:, 0, 17] == pytest.approx(1350 / 1050)
    assert deviation[:, 0, 17] == pytest.approx((1650 - 1350) / 1350 / BLOM_SCORE_OF_THREE, rel=1e-5)
    assert deviation[:, 1:] == pytest.approx(0, abs=1e-12)


def test_growth_between_years_is_not_taken_for_weather():
    years = [load_mw(hours_of(year), seed=year) for year in YEARS]
    level = points(text_of(times=TIMES, Isle=np.concatenate(years)))
    grown = points(text_of(times=TIMES, Isle=np.concatenate(np.array(years) * [[0.9], [1], [1.1]])))
    np.testing.assert_allclose(grown, level, rtol=1e-5)


@pytest.mark.parametrize("keeps_leap_day", [True, False])
def test_years_in_utc_give_the_points_of_standard_time(keeps_leap_day):
    times = [t for t in hours_of(2023) + hours_of(2024) if keeps_leap_day or (t.month, t.day) != (2, 29)]
    mw = load_mw(times)
    local = points(text_of(times=times, Isle=mw))
    in_utc = points(text_of("time", lambda t: f"{t}Z", times, Isle=np.roll(mw, 6)), utc_offset_hours=-6)
    np.testing.assert_array_equal(in_utc, local)


def test_one_year_has_a_stated_deviation_on_peak_days_and_replaces_the_table():
    _, deviation = points(text_of(Isle=MW), load_deviations=shapes("region", ["Isle"], lambda *_: 0.2))
    assert (deviation[:, 0] == 0.035).all()
    assert 0.02 < deviation[:, 1:].mean() < 0.05  # the series' weather is 4%, less the peak days


@pytest.mark.parametrize(
    ("header", "spell", "times", "message"),
    [
        ("time", str, TIMES[:-24], "has 26,256 hours, expected one year"),
        ("hour", lambda t: int((t - TIMES[0]).total_seconds()) // 3600, TIMES, "or several with dates"),
        ("time", str, hours_of(2021) + hours_of(2023), "lacks 8,760 hours between 2021-12-31 23:00"),
    ],
    ids=["a day short", "numbered", "a year left out"],
)
def test_years_must_be_whole_dated_and_consecutive(header, spell, times, message):
    with pytest.raises(emm.InputError, match=message):
        points(text_of(header, spell, times, Isle=load_mw(times)))
