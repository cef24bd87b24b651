"""Shapes and hourly series that defy physics, or have holes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emm.doubts import doubt, load_clock_doubt, stuck_run
from emm.errors import Fault
from emm.reading.hourly_reader import HourlyFile
from emm.reading.table_set import Frames

_NIGHT = [22, 23, 0, 1, 2]  # hours beginning
_MOST_NIGHT_SHARE = 0.02  # of a day's solar output
_MOST_NOON_SHIFT_HOURS = 1.75  # a wide time zone moves noon by over an hour
_DARK_HOURS = 6  # with so many in every month, a plant follows the sun whatever its name
_SOLAR_NAME = r"solar|(?:^|[\W_])pv(?:$|[\W_])"
_LOAD_MONTH_FACTOR, _OUTPUT_MONTH_FACTOR = 3, 20  # from the median month
_HOUR_SPIKE_FACTOR = 2  # of load, from both neighbours
_SERIES_SPIKE_FACTOR = 5  # over the 99th percentile


def series_doubts(file: HourlyFile) -> Iterator[str]:
    """What the means by month and hour would hide."""
    for label, values in file.series.items():
        yield from stuck_run(file.path, values, file.rows, label)
        if values.max() > _SERIES_SPIKE_FACTOR * (usual := np.percentile(values, 99)) > 0:
            cause = f"found {values.max():,.6g}, though 99% of hours are at most {usual:,.4g}; check its unit"
            yield str(Fault(file.path, cause, int(file.rows[values.argmax()]), label))


def shape_doubts(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    yield from _load(frames, files)
    yield from _renewables(frames, files)
    for table, keys in (("hydro_shapes", ["region"]), ("fuel_months", ["region", "fuel"])):
        rows = frames[table].assign(median=frames[table].groupby(keys).factor.transform("median"))
        is_odd = ~(rows.factor / rows["median"]).between(1 / _OUTPUT_MONTH_FACTOR, _OUTPUT_MONTH_FACTOR)
        cause = (
            "month {month} is {factor:g}, against {median:.3g} in the median month; check for missing data"
        )
        yield from doubt(files[table], rows[is_odd], "{month}", cause)


def _days(shapes: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, np.ndarray, list[np.ndarray]]:
    """The table's rows, their factors as (row, hour), and the positions of each shape's rows."""
    rows = shapes.iloc[::24].reset_index(drop=True)
    rows["shape"] = [" ".join(key) for key in rows[keys].to_numpy()]
    return rows, shapes.factor.to_numpy().reshape(-1, 24), list(rows.groupby(keys).indices.values())


def _told(rows: pd.DataFrame, causes: list[dict[int, str]], table: str, series: str) -> Iterator[str]:
    """A warning for each kind of cause. Shapes that were made from an hourly series have no row."""
    for by_position in causes:
        if not by_position:
            continue
        found = rows.iloc[list(by_position)].assign(cause=list(by_position.values()))
        yield from doubt(table, found[found.row > 0], None, "{shape}: {cause}")
        for row in found[found.row == 0].drop_duplicates("shape").to_dict("records"):
            yield str(Fault(series, row["cause"], column=row["shape"]))


def _holes(rows: pd.DataFrame, days: np.ndarray, shapes: list[np.ndarray], factor: float) -> dict[int, str]:
    causes, month = {}, rows.month.to_numpy()
    means, is_flat = days.mean(axis=1), np.ptp(days, axis=1) < 1e-9
    for at in shapes:
        median = np.median(means[at])
        for one in at[is_flat[at]] if is_flat[at].mean() < 0.5 else ():
            causes[one] = f"month {month[one]} is stuck at one value all day; check for missing data"
        for one in at[(means[at] > factor * median) | (means[at] <= median / factor)]:
            level = f"averages {means[one]:.3g}, against {median:.3g} in the median month"
            causes[one] = (
                f"month {month[one]} {level if means[one] else 'is all zero'}; check for missing data"
            )
    return causes


def _load(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    rows, days, shapes = _days(frames["load_shapes"], ["region"])
    clocks = {at[0]: cause for at in shapes if (cause := load_clock_doubt(days[at].mean(axis=0)))}
    sides = np.array([np.roll(days, 1, axis=1), np.roll(days, -1, axis=1)])
    is_spike = (days > _HOUR_SPIKE_FACTOR * sides.max(axis=0)) | (
        days < sides.min(axis=0) / _HOUR_SPIKE_FACTOR
    )
    spikes = {
        at: f"hour {hour + 1} of month {rows.month[at]} is far from the hours on both sides"
        for at, hour in np.argwhere(is_spike)
        if rows.row[at]  # the peak of an hourly series is checked as it is read
    }
    causes = [clocks, _holes(rows, days, shapes, _LOAD_MONTH_FACTOR), spikes]
    yield from _told(rows, causes, files["load_shapes"], files["hourly_load"])


def _renewables(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    rows, days, shapes = _days(frames["renewable_shapes"], ["region", "technology"])
    technologies = frames["technologies"]
    is_named = (technologies.technology + " " + technologies.fuel).str.contains(_SOLAR_NAME, case=False)
    is_solar = rows.technology.isin(technologies.technology[is_named]).to_numpy()
    clocks: dict[int, str] = {}
    for at in shapes:
        if is_solar[at[0]] or (days[at].max(axis=0) == 0).sum() >= _DARK_HOURS:
            clocks |= {one: cause for one in at if days[one].any() and (cause := _sun_doubt(days[one]))}
    causes = [clocks, _holes(rows, days, shapes, _OUTPUT_MONTH_FACTOR)]
    yield from _told(rows, causes, files["renewable_shapes"], files["hourly_renewables"])


def _sun_doubt(by_hour: np.ndarray) -> str | None:
    night_share = by_hour[_NIGHT].sum() / by_hour.sum()
    # The mean is taken round the clock, since a shifted day runs over midnight.
    noon = np.angle(by_hour @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)) * 12 / np.pi % 24
    advice = "check the time zone, as hours are read as local standard time"
    if abs(noon - 12) > _MOST_NOON_SHIFT_HOURS and night_share < len(_NIGHT) / 24 - 0.01:
        hour, minute = divmod(round(60 * noon), 60)
        return f"solar output centres on {hour:02}:{minute:02}, not on noon; {advice}"
    if night_share > _MOST_NIGHT_SHARE:
        return f"{night_share:.0%} of solar output falls at night; {advice}"
    return None
