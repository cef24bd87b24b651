"""The IEEE Reliability Test System of 1979, restated from its published tables."""

import numpy as np
import pandas as pd

_UNITS = [(5, 12, 0.02), (4, 20, 0.1), (6, 50, 0.01), (4, 76, 0.02), (3, 100, 0.04), (4, 155, 0.04)]
_UNITS += [(3, 197, 0.05), (1, 350, 0.08), (2, 400, 0.12)]  # count, MW, forced outage rate
_PEAK_MW = 2850
# Percent of the year's peak by week, of the week's by day, and of the day's by hour
_WEEKS = """86.2 90 87.8 83.4 88 84.1 83.2 80.6 74 73.7 71.5 72.7 70.4 75 72.1 80 75.4 83.7 87 88 85.6 81.1 90
88.7 89.6 86.1 75.5 81.6 80.1 88 72.2 77.6 80 72.9 72.6 70.5 78 69.5 72.4 72.4 74.3 74.4 80 88.1 88.5 90.9 94
89 94.2 97 100 95.2"""
_DAYS = (93, 100, 98, 96, 94, 77, 75)
_HOURS = {  # weekday, weekend
    "winter": (
        "67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63",
        "78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81",
    ),
    "summer": (
        "64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72",
        "74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80",
    ),
    "mild": (
        "63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70",
        "75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85",
    ),
}


def units(copies: int = 1) -> pd.DataFrame:
    rows = [(mw, rate) for count, mw, rate in _UNITS for _ in range(count * copies)]
    return pd.DataFrame(rows, columns=["capacity_mw", "forced_outage_rate"]).reset_index(names="name")


def load(copies: int = 1) -> pd.DataFrame:
    days = []
    for week, percent in enumerate(map(float, _WEEKS.split()), 1):
        season = "winter" if week <= 8 or week >= 44 else "summer" if 18 <= week <= 30 else "mild"
        for day, of_week in enumerate(_DAYS):
            days.append(percent * of_week * np.array(_HOURS[season][day >= 5].split(), float))
    load_mw = np.concatenate(days) * _PEAK_MW * copies / 1e6
    return pd.DataFrame({"hour": np.arange(1, len(load_mw) + 1), "load_mw": load_mw})
