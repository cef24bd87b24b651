"""Match hourly series to a data set, and put their shapes in place of its own."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from emm.errors import Fault, suggestion
from emm.reading.cells import fold
from emm.reading.hourly_reader import HourlyFile, stated_unit
from emm.scenario.checks import LOAD_OVER_MEAN, Frames
from emm.scenario.hourly_points import load_points, month_hour_means, relative_sd, year_count
from emm.scenario.tables import DAY_TYPES, TABLES

Key = tuple[str, ...]  # a region, or a region and a technology

NO_ROW = 0  # the row number of a shape that comes from a series
_ENERGY_WARNED = 0.05  # weather moves a year's energy by less
_ENERGY_REFUSED_FACTOR = 2
_SPIKE_FACTOR = 1.3
_CAPACITY_FACTOR_WARNED = 0.1  # relative
_SPREAD_WARNED = 0.15
_MOST_HOURS_SHOWN = 5
_MONTHS, _HOURS = range(1, 13), range(1, 25)


def match_series(name: str, file: HourlyFile, frames: Frames, faults: list[Fault]) -> dict[Key, str]:
    """The header of each series, by the names that the data set uses."""
    keys: list[Key] = list(product(frames["regions"].region))
    noun = "region"
    if name == "hourly_renewables":
        technologies = frames["technologies"]
        keys = list(
            product(frames["regions"].region, technologies.technology[technologies.kind == "variable"])
        )
        noun = "region with a variable technology"
    known: dict[Key, set[Key]] = {}
    for key, step in product(keys, (1, -1)):
        known.setdefault(_words(" ".join(key[::step])), set()).add(key)
    labels: dict[Key, str] = {}
    for label in (*file.series, *file.notes):
        found = known.get(_words(label), set())
        if not found and stated_unit(label, f"{TABLES[name].values[0].unit} or MWh"):
            found = known.get(_words(label)[:-1], set())
        found = {key for key in found if fold(" ".join(key)) == fold(label)} or found
        if label in file.notes:
            cause = "holds no number" if found else None
        elif not found:
            cause = f"{label!r} is no {noun}; {suggestion(label[:100], map(' '.join, keys))}"
        elif len(found) > 1:
            cause = "could be " + " or ".join(sorted(repr(", ".join(key)) for key in found))
        else:
            first = labels.setdefault(found.pop(), label)
            cause = None if first == label else f"is the same series as the column {first!r}"
        if cause:
            faults.append(Fault(file.path, cause, file.header_row, label))
    return dict(sorted(labels.items()))


def use_load(file: HourlyFile, labels: dict[Key, str], frames: Frames) -> Iterator[Fault | str]:
    """Replace rows of `load_shapes` and `load_deviations`, and give each fault and warning."""
    regions = frames["regions"].set_index("region")
    load_twh = frames["sales"].groupby("region").sales_twh.sum() * regions.load_to_sales_ratio
    calendar_days = _calendar_days(frames)
    shapes: dict[Key, np.ndarray] = {}
    deviations: dict[Key, np.ndarray] = {}
    for (region,), label in labels.items():
        mw = file.series[label]
        shapes[(region,)] = np.ones((12, 3, 24))  # so that a refused series is not also called absent
        if faults := list(_implausible_hours(file, label)):
            yield from faults
            continue
        days, by_day = file.clock.by_day(mw, int(regions.utc_offset_hours[region]))
        points, deviations[(region,)] = load_points(days, by_day, calendar_days, file.clock.knows_weekdays)
        shape = points / np.average(points.mean(axis=2), weights=calendar_days)
        if LOAD_OVER_MEAN[0] <= shape.min() and shape.max() <= LOAD_OVER_MEAN[1]:
            shapes[(region,)] = shape
        else:
            cause = "is too uneven to keep its energy and peak with the days of the calendar table"
            yield Fault(file.path, cause, column=label)
        if load_twh[region] > 0:  # a region without sales is refused elsewhere
            yield from _against_sales(file, label, load_twh[region])
        at = int(mw.argmax())
        if mw[at] > _SPIKE_FACTOR * max(mw[at - 1], mw[(at + 1) % len(mw)]):
            cause = (
                f"the peak of {mw[at]:,.6g} MW is far above the hours on both sides; it is kept as the peak"
            )
            yield str(Fault(file.path, cause, int(file.rows[at]), label))
    axes = {"month": _MONTHS, "day_type": DAY_TYPES, "hour": _HOURS}
    frames["load_shapes"] = _replaced(frames["load_shapes"], ["region"], shapes, axes)
    frames["load_deviations"] = _replaced(
        frames["load_deviations"], ["region"], deviations, axes, "relative_sd"
    )


def use_renewables(file: HourlyFile, labels: dict[Key, str], frames: Frames) -> Iterator[Fault | str]:
    """Replace rows of `renewable_shapes`, and give each fault and warning."""
    keys = ["region", "technology"]
    offsets = frames["regions"].set_index("region").utc_offset_hours
    sites = frames["sites"].set_index(keys)
    capacity_factors = sites.new_capacity_factor.dropna().to_dict()
    capacity_factors |= frames["fleet"].set_index(keys).capacity_factor.dropna().to_dict()
    spreads = sites.relative_sd.to_dict()
    month_days = _calendar_days(frames).sum(axis=1)
    shapes = {}
    for key, label in labels.items():
        output = file.series[label]
        shapes[key] = np.ones((12, 24))
        if output.max() < 1e-9:
            if key in capacity_factors:
                yield Fault(file.path, "is zero in every hour", column=label)
            continue
        days, by_day = file.clock.by_day(output, int(offsets[key[0]]))
        means = month_hour_means(days, by_day)
        shapes[key] = means / np.average(means.mean(axis=1), weights=month_days)
        if key not in capacity_factors:
            yield str(Fault(file.path, "is not used: fleet and sites have no such plant", column=label))
            continue
        used = capacity_factors[key]
        if output.max() <= 1 and abs(output.mean() - used) > _CAPACITY_FACTOR_WARNED * used:
            cause = f"has a mean of {output.mean():.3f}, but the model takes the capacity factor {used:g}"
            yield str(Fault(file.path, f"{cause} from fleet or sites", column=label))
        own, used = relative_sd(days, by_day), spreads.get(key, 0)
        if abs(own - used) > _SPREAD_WARNED:
            cause = f"has a relative_sd of {own:.2f}, but the model takes {used:g} from sites"
            yield str(Fault(file.path, cause, column=label))
    axes = {"month": _MONTHS, "hour": _HOURS}
    frames["renewable_shapes"] = _replaced(frames["renewable_shapes"], keys, shapes, axes)


def _words(label: str) -> Key:
    return tuple(re.findall(r"[^\W_]+", fold(label)))


def _calendar_days(frames: Frames) -> np.ndarray:
    """(month, day type). A missing row is refused elsewhere."""
    days = frames["calendar"].set_index(["month", "day_type"]).days.to_dict()
    return np.array([[days.get((month, kind), 1.0) for kind in DAY_TYPES] for month in _MONTHS])


def _implausible_hours(file: HourlyFile, label: str) -> Iterator[Fault]:
    """A zero is mostly a missing reading, and a huge value would become the peak."""
    mw, (low, high) = file.series[label], LOAD_OVER_MEAN
    wrong = np.flatnonzero((mw <= low * mw.mean()) | (mw > high * mw.mean()))
    for at in wrong[:_MOST_HOURS_SHOWN]:
        cause = f"found {mw[at]:g}, expected {low:g} to {high:g} times the mean of {mw.mean():,.6g} MW"
        yield Fault(file.path, cause, int(file.rows[at]), label)
    if len(wrong) > _MOST_HOURS_SHOWN:
        yield Fault(file.path, f"has {len(wrong) - _MOST_HOURS_SHOWN:,} more such hours", column=label)


def _against_sales(file: HourlyFile, label: str, load_twh: float) -> Iterator[Fault | str]:
    mw = file.series[label]
    series_twh = mw.sum() / 1e6 / year_count(len(mw))
    scale = load_twh / series_twh
    cause = f"sums to {series_twh:.4g} TWh, but sales times load_to_sales_ratio is {load_twh:.4g} TWh"
    if not 1 / _ENERGY_REFUSED_FACTOR <= scale <= _ENERGY_REFUSED_FACTOR:
        yield Fault(file.path, f"{cause}; the series must be in MW, and sales in TWh", column=label)
    elif abs(scale - 1) > _ENERGY_WARNED:
        cause += f"; it is scaled to that, so its peak of {mw.max():,.0f} MW becomes {mw.max() * scale:,.0f}"
        yield str(Fault(file.path, cause, column=label))


def _replaced(
    frame: pd.DataFrame, keys: list[str], shapes: dict[Key, np.ndarray], axes: dict, column: str = "factor"
) -> pd.DataFrame:
    points = list(product(*axes.values()))
    new = pd.DataFrame([(*key, *point) for key in shapes for point in points], columns=[*keys, *axes])
    new = new.assign(**{column: np.ravel(list(shapes.values()))}, row=NO_ROW)
    kept = frame[~pd.MultiIndex.from_frame(frame[keys]).isin(list(shapes))]
    joined = pd.concat([kept, new.astype(frame.dtypes.to_dict())])
    return joined.sort_values([*keys, *axes], ignore_index=True)
