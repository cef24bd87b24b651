import functools
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import emm
from emm.errors import InputError
from emm.projection.given.records import read_given
from emm.projection.load.shapes import fit_services
from emm.reading.hourly_reader import read_hourly
from emm.reading.source import Source
from emm.results.report_file import report_html
from emm.scenario.scenario import input_hashes, tables_of
from emm.scenario.tables import TABLES
from tests.cases import command, growing_case, write_case
from tests.reading.saved_forms import FORMS, join, workbook
from tests.scenario.hourly_files import (
    HOUR,
    MW,
    SPELLINGS,
    TIMES,
    WORKBOOK_SPELLINGS,
    hours_of,
    load_mw,
    rows_of,
    summer,
    text_of,
    wall,
)

STAMPED, NUMBERED = text_of(), text_of(*SPELLINGS["numbered"])
SUN = np.array([max(0, 6 - abs(t.hour - 11.5)) * (0.75 + t.day % 2 / 2) for t in TIMES]) / 7.5


def read(content):
    return read_hourly(Source("t.csv", content), TABLES["hourly_load"])


def local_days(content, utc_offset_hours=-6):
    file = read(content)
    (mw,) = file.series.values()
    return file.clock.by_day(mw, utc_offset_hours)


def assert_is_the_year(content):
    days, mw = local_days(content)
    assert [(day.month, day.day) for day in days] == [(time.month, time.day) for time in TIMES[::24]]
    np.testing.assert_array_equal(mw.ravel(), MW)


def load(hourly_load, **more):
    return emm.load_scenario(write_case(Path(), hourly_load=hourly_load, **more))


def factors(scenario, table="load_shapes", region="Isle"):
    frame = tables_of(scenario)[table]
    return frame.factor[frame.region == region].to_numpy()


def with_line(text, number, *lines):
    old = text.splitlines()
    return "\n".join([*old[: number - 1], *lines, *old[number:]])


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_time_read_alike(spelling):
    assert_is_the_year(text_of(*SPELLINGS[spelling]).encode())


@pytest.mark.parametrize("spelling", WORKBOOK_SPELLINGS)
def test_date_cells_read_alike(spelling):
    assert_is_the_year(workbook(Sheet1=rows_of(*WORKBOOK_SPELLINGS[spelling])))


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_read_alike(form):
    assert_is_the_year(FORMS[form](NUMBERED.encode()))


@pytest.mark.parametrize(
    "form", ["excel_in_germany", "reversed_rows", "reversed_columns", "stray_spaces", "title"]
)
def test_saved_forms_of_timestamps_read_alike(form):
    assert_is_the_year(FORMS[form](text_of(*SPELLINGS["us"]).encode()))


@pytest.mark.parametrize("offset", [-6, 1, 10])
def test_a_utc_year_wraps_round(offset):
    days, mw = local_days(text_of("time", lambda t: f"{t}Z").encode(), offset)
    assert days == [time.date() for time in TIMES[::24]]
    np.testing.assert_array_equal(mw.ravel(), np.roll(MW, offset))


def test_southern_daylight_saving_starts_an_hour_ahead():
    _, mw = local_days(text_of("time", lambda t: t + HOUR - summer(t), [t - HOUR for t in TIMES]).encode())
    np.testing.assert_array_equal(mw.ravel(), np.roll(MW, -1))


def test_the_leap_day_may_be_left_out():
    assert_is_the_year(text_of(times=[t for t in hours_of(2024) if (t.month, t.day) != (2, 29)]).encode())


@pytest.mark.parametrize("first", [datetime(2023, 1, 1), datetime(2024, 1, 1), datetime(2023, 7, 1)], ids=str)
def test_the_model_has_the_energy_and_peak_of_the_series(first):
    times = [first + n * HOUR for n in range((first.replace(year=first.year + 1) - first) // HOUR)]
    mw = load_mw(times)
    sales = f"region,division,sector,sales_twh,price_usd_per_mwh\nIsle,A,residential,{mw.sum() / 1.05e6},99"
    given = read_given(load(text_of(times=times, Isle=mw), sales=sales))
    sector_twh, flat_twh = given.actual_sales[0].twh, np.zeros((1, len(given.services.names)))
    sales_twh, shapes = fit_services(given.tables, given.calendar, given.services, sector_twh, flat_twh)
    points_mw = 1050 * sales_twh[0] @ shapes[0]
    assert points_mw @ given.calendar.hours == pytest.approx(mw.sum(), rel=1e-10)
    assert points_mw.max() == pytest.approx(mw.max(), rel=1e-10)
    peak = times[mw.argmax()]
    assert np.unravel_index(points_mw.argmax(), (12, 3, 24)) == (peak.month - 1, 2, peak.hour)


def test_points_are_the_means_of_their_days():
    mw = np.array([900 if t.weekday() > 4 else 1100 + 100 * (t.day == 10 and t.hour == 17) for t in TIMES])
    march = factors(load(text_of(Isle=mw))).reshape(12, 3, 24)[2] * mw.mean()
    peak, weekday, weekend = march
    assert peak[17] == pytest.approx(1200)
    assert weekday == pytest.approx(1100) and weekend == pytest.approx(900)


@pytest.mark.parametrize("year", [2021, 2024])
def test_numbered_hours_find_their_weekends(year):
    times = hours_of(year)
    numbered = text_of("hour", lambda t: (t - times[0]) // HOUR + 1, times, Isle=load_mw(times))
    assert factors(load(numbered)) == pytest.approx(factors(load(text_of(times=times, Isle=load_mw(times)))))


def test_a_flat_leap_year_stays_flat():
    assert factors(load(text_of(times=hours_of(2024), Isle=np.full(8784, 1050)))) == pytest.approx(1)


def test_regions_without_a_series_keep_their_shapes():
    rows = rows_of(**{"isle (MW)": MW, "Total": MW})
    text = join([[*rows[0], "Cape"], *([*row, ""] for row in rows[1:])]).decode()
    scenario = load(text, regions=("Cape", "Isle"))
    assert (factors(scenario, region="Cape") == 1).all()
    assert factors(scenario).max() == pytest.approx(MW.max() / MW.mean())
    assert [warning.partition(": ")[2] for warning in scenario._warnings] == [
        "the column 'Total' is not used"
    ]
    Path("inputs/load_shapes.csv").unlink()
    with pytest.raises(InputError, match=r"no row for region Cape, and .*hourly_load\.csv has no column"):
        emm.load_scenario("scenario.yaml")


REFUSALS = {
    "row 6, column time: lacks 1 hour between 2023-01-01 03:00 and": lambda: with_line(STAMPED, 6),
    "hour 4 is given twice: in row 5": lambda: with_line(NUMBERED, 6, "4,1000"),
    "has 8,761 hours": lambda: STAMPED + "2024-01-01 00:00,1000",
    "none is 29 February": lambda: STAMPED + "".join(f"2024-01-01 {h}:00,1000\n" for h in range(24)),
    "both its 23-hour day and its 25-hour day": lambda: with_line(text_of("time", wall), 7394),
    "name the column hour_beginning or hour_ending": lambda: text_of("time", SPELLINGS["iso_z"][1]),
    "could have the day or the month first": lambda: "time,Isle\n01/02/2023 00:00,1",
    "has the day first, but": lambda: "time,Isle\n13/02/2023 00:00,1\n02/14/2023 00:00,1",
    "row 2, column time: has no offset": lambda: with_line(STAMPED, 3, "2023-01-01 01:00Z,1000"),
    "give one mean for each hour": lambda: "time,Isle\n2023-01-01 00:00,1\n2023-01-01 00:15,1",
    "write a time zone as an offset": lambda: "time,Isle\n2023-01-01 00:00 IST,1",
    "which is no date": lambda: "time,Isle\n2023-02-29 00:00,1",
    "add the time, or a column named hour": lambda: text_of("date", datetime.date),
    "found 'Total'": lambda: STAMPED + "Total,9198000",
    "has no time column": lambda: "Isle\n1\n2",
    "names its series row by row": lambda: "hour,region,load\n1,Isle,1",
    "column Isles: 'Isles' is no region; did you mean 'Isle'?": lambda: text_of(Isles=MW),
    "is the same series as": lambda: text_of(Isle=MW, Isle_MW=MW),
    "is repeated: columns 2 and 3": lambda: text_of(Isle=MW, ISLE=MW),
    "column Isle: holds no number": lambda: join(
        [[*r, "n/a" if n else "Isle"] for n, r in enumerate(rows_of(X=MW))]
    ).decode(),
    "row 3, column Isle: found 0, expected 0.02 to 10 times": lambda: with_line(NUMBERED, 3, "2,0"),
    "sums to 0.009198 TWh, but sales times load_to_sales_ratio is 9.198": lambda: text_of(Isle=MW / 1000),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_name_the_cause(message):
    with pytest.raises(InputError) as caught:
        load(REFUSALS[message]())
    assert message in str(caught.value)


def test_faults_of_times_and_values_come_together():
    with pytest.raises(InputError) as caught:
        read(b"time,A,B\n2023-01-01 00:00,nan,1\nsoon,1,\n2023-01-01 02:00,-5,1")
    assert {(f.row, f.column) for f in caught.value.faults} == {(2, "A"), (3, "time"), (3, "B"), (4, "A")}


def test_another_level_and_a_spike_are_warned_of():
    (warning,) = load(text_of(Isle=MW * 1.25))._warnings
    assert f"becomes {MW.max():,.0f}" in warning
    (warning,) = load(with_line(NUMBERED, 9, "8,5000"))._warnings
    assert "row 9, column Isle: the peak of 5,000 MW" in warning


def test_a_replaced_table_of_shapes_that_a_series_overrules_is_warned_of():
    load(NUMBERED)
    (warning,) = emm.load_scenario(
        "scenario.yaml", {"tables.load_shapes": "inputs/load_shapes.csv"}
    )._warnings
    assert "load_shapes.csv is not used where" in warning


def with_sun(label, output):
    return emm.load_scenario(growing_case(Path(), hourly_renewables=text_of(**{label: output})))


@pytest.mark.parametrize("label", ["Isle solar", "ISLE/Solar", "solar_Isle (MW)"])
def test_solar_becomes_its_means_at_the_capacity_factor_of_the_fleet(label):
    scenario = with_sun(label, 100 * SUN)
    given = read_given(scenario)
    profile = given.plants.old_profile[0, given.technologies.names.index("solar")]
    assert profile[:24] == pytest.approx(SUN[:744].reshape(31, 24).mean(axis=0) * 0.25 / SUN.mean())
    assert profile @ given.calendar.hours == pytest.approx(0.25 * 8760)
    assert not scenario._warnings


def test_a_level_and_a_spread_that_the_model_does_not_take_are_warned_of():
    night, level, spread = with_sun("Isle solar", np.array([0.8 * (t.day % 2) for t in TIMES]))._warnings
    assert "falls at night" in night
    assert "mean of 0.408, but the model takes the capacity factor 0.25" in level
    assert "relative_sd of 0.98, but the model takes 0.2" in spread


@pytest.mark.parametrize(
    ("label", "scale", "message"),
    [("Isle steam", 1, "is no region with a variable technology"), ("Isle solar", 0, "zero in every hour")],
)
def test_refusals_of_renewables(label, scale, message):
    with pytest.raises(InputError, match=message):
        with_sun(label, scale * SUN)


def test_a_whole_run_from_hourly_files():
    scenario = growing_case(Path("case"), hourly_load=STAMPED, hourly_renewables=text_of(Isle_solar=SUN))
    for name in ("load_shapes", "renewable_shapes"):
        Path(f"case/inputs/{name}.csv").unlink()
    Path("other.csv").write_text(text_of(Isle=load_mw(TIMES, seed=1)))
    run = functools.partial(command, "run", scenario, "--out")
    assert run("a")[0] == run("b", "--set", "tables.hourly_load=other.csv")[0] == 0
    a, b = emm.open_run("a"), emm.open_run("b")
    assert a.dataset["peak"].values[0].item() == pytest.approx(MW.max() / 1000, rel=1e-5)
    assert "of 8,760 values changed" in report_html([a, b])
    assert run("a", "--resume", "--set", "tables.hourly_load=other.csv")[0] == 2
    assert command("init", "again", "--from", "a")[0] == 0
    assert (
        input_hashes(emm.load_scenario(scenario)).items() <= input_hashes(emm.load_scenario("again")).items()
    )
