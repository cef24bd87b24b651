"""Reduce whole years of hours, as (day, hour), to the model's points."""

from datetime import date

import numpy as np
from scipy.special import ndtri

_SATURDAY = 5
_MODEL_DAYS = 365
_DAYS_PER_YEAR = 365.25
# One year has one peak day a month, which shows no spread. With 2% for the forecast, this assumes 4%.
_LONE_DAY_SD = 0.035


def year_count(hours: int) -> int:
    return round(hours / 24 / _DAYS_PER_YEAR)


def load_points(
    days: list[date], mw: np.ndarray, calendar_days: np.ndarray, knows_weekdays: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Mean MW and relative deviation by (month, day type, hour). Each year is first scaled to one mean.

    Under the (month, day type) weights, the points have a mean year's energy and its peak days' peak.
    """
    count = year_count(mw.size)
    year = np.arange(len(days)) * count // len(days)
    mw = mw * (mw.mean() / np.array([mw[year == each].mean() for each in range(count)]))[year, None]
    months = np.array([day.month for day in days])
    weekdays = np.array([day.weekday() for day in days])
    saturday = _SATURDAY if knows_weekdays else _first_of_lightest_two(weekdays, mw)
    is_weekend = (weekdays - saturday) % 7 < 2
    hours = np.repeat(calendar_days[..., None], 24, axis=2) * _MODEL_DAYS / calendar_days.sum()
    points, deviations = np.empty((2, *hours.shape))
    for month in range(12):
        inside = np.flatnonzero(months == month + 1)
        own, weekend = mw[inside], is_weekend[inside]
        is_peak = np.zeros(len(own), bool)
        for of_one_year in np.array_split(np.arange(len(own)), count):
            is_peak[of_one_year[own[of_one_year].max(axis=1).argmax()]] = True
        kinds = [own[kind] for kind in (~weekend & ~is_peak, weekend & ~is_peak, is_peak)]
        points[month] = _with_mean(np.array([kind.mean(axis=0) for kind in kinds]), hours[month], own.mean())
        deviations[month] = [tail_deviation(kind) for kind in kinds]
    return _with_mean(points, hours, mw.sum() / count / hours.sum()), deviations


def tail_deviation(mw: np.ndarray) -> np.ndarray:
    """`(max − mean) / Φ⁻¹(1 − 0.625 / (n + 0.25))`, over the mean, for n days by hour.

    A normal law with this deviation expects the highest of n hours to be the one that was seen (Blom's rule).
    """
    if len(mw) == 1:
        return np.full(mw.shape[1], _LONE_DAY_SD)
    return (mw.max(axis=0) / mw.mean(axis=0) - 1).clip(min=0) / ndtri(1 - 0.625 / (len(mw) + 0.25))


def month_hour_means(days: list[date], output: np.ndarray) -> np.ndarray:
    months = np.array([day.month for day in days])
    return np.array([output[months == month].mean(axis=0) for month in range(1, 13)])


def relative_sd(days: list[date], output: np.ndarray) -> float:
    """The spread of the hours about their month-hour means, over the size of those means."""
    means = month_hour_means(days, output)[[day.month - 1 for day in days]]
    return float(np.linalg.norm(output - means) / np.linalg.norm(means))


def _first_of_lightest_two(weekdays: np.ndarray, mw: np.ndarray) -> int:
    means = np.array([mw[weekdays == weekday].mean() for weekday in range(7)])
    return int((means + np.roll(means, -1)).argmin())


def _with_mean(points: np.ndarray, hours: np.ndarray, mean: float) -> np.ndarray:
    """Stretch each point's distance below the peak, so that the mean moves and the peak does not."""
    peak = points.max()
    depth = np.average(peak - points, weights=hours)
    if mean >= peak or depth <= 1e-12 * peak:  # a flat load cannot keep both, so energy wins
        return np.full_like(points, mean)
    return peak - (peak - points) * (peak - mean) / depth
