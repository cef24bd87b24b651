"""Reduce a year of hours, as (day, hour), to the model's points."""

from datetime import date

import numpy as np

_SATURDAY = 5
_MODEL_DAYS = 365


def load_points_mw(
    days: list[date], mw: np.ndarray, calendar_days: np.ndarray, knows_weekdays: bool
) -> np.ndarray:
    """(month, day type, hour), with the series' energy and peak under the (month, day type) weights."""
    months = np.array([day.month for day in days])
    weekdays = np.array([day.weekday() for day in days])
    saturday = _SATURDAY if knows_weekdays else _first_of_lightest_two(weekdays, mw)
    is_weekend = (weekdays - saturday) % 7 < 2
    hours = np.repeat(calendar_days[..., None], 24, axis=2) * _MODEL_DAYS / calendar_days.sum()
    points = np.empty_like(hours)
    for month in range(12):
        own, weekend = mw[months == month + 1], is_weekend[months == month + 1]
        is_peak = np.arange(len(own)) == own.max(axis=1).argmax()
        means = np.array(
            [own[kind].mean(axis=0) for kind in (~weekend & ~is_peak, weekend & ~is_peak, is_peak)]
        )
        points[month] = _with_mean(means, hours[month], own.mean())
    return _with_mean(points, hours, mw.sum() / hours.sum())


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
