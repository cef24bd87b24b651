"""A year of made-up load in US Central time, and ways to write its hours."""

from datetime import datetime, timedelta

import numpy as np

from tests.reading.saved_forms import join

HOUR = timedelta(hours=1)
UTC_OFFSET = timedelta(hours=-6)
SUMMER_TIME = (datetime(2023, 3, 12, 2), datetime(2023, 11, 5, 1))  # in standard time


def hours_of(year):
    """The beginning of each hour, in standard time."""
    return [datetime(year, 1, 1) + n * HOUR for n in range(8760 if year % 4 else 8784)]


def load_mw(times, mean=1050, seed=0):
    day, hour, weekday = np.array([(t.timetuple().tm_yday, t.hour, t.weekday()) for t in times]).T
    weather = np.random.default_rng(seed).normal(0, 0.04, 367)[day]
    shape = 1 - 0.2 * np.cos(day / 58) + 0.2 * np.sin((hour - 11) / 3.82) - 0.1 * (weekday > 4) + weather
    return (shape * mean / shape.mean()).round(2)


TIMES = hours_of(2023)
MW = load_mw(TIMES)


def summer(time):
    return HOUR * (SUMMER_TIME[0] <= time < SUMMER_TIME[1])


def wall(time):
    return time + summer(time)


def rows_of(header="time", spell=str, times=TIMES, **series):
    series = series or {"Isle": MW}
    cells = (spelt if isinstance(spelt := spell(time), list) else [spelt] for time in times)
    values = np.array(list(series.values())).T.tolist()
    return [[*header.split(","), *series], *(when + row for when, row in zip(cells, values, strict=True))]


def text_of(*arguments, **series):
    return join(rows_of(*arguments, **series)).decode()


def serial(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


def counted_through_the_day(time):
    """Hours 1 to 23 on the short day, and 1 to 25 on the long one."""
    midnight = wall(time).replace(hour=0)
    return [f"{midnight:%Y-%m-%d}", (time - (midnight - summer(midnight))) // HOUR + 1]


SPELLINGS = {
    "numbered": ("hour", lambda t: (t - TIMES[0]) // HOUR + 1),
    "numbered_from_zero": ("Hour", lambda t: (t - TIMES[0]) // HOUR),
    "iso": ("timestamp", datetime.isoformat),
    "iso_ending": ("time", lambda t: t + HOUR),
    "iso_with_offset": ("time", lambda t: f"{wall(t).isoformat()}-0{6 - summer(t) // HOUR}:00"),
    "iso_z": ("hour_beginning", lambda t: f"{t - UTC_OFFSET:%Y-%m-%dT%H:%M:%S}.000Z"),
    "utc_by_header": ("Hour Ending (UTC)", lambda t: t - UTC_OFFSET + HOUR),
    "daylight_saving": ("Date/Time", wall),
    "middle_of_the_hour": ("time", lambda t: t + HOUR / 2),
    "us": ("time", lambda t: f"{wall(t).month}/{wall(t).day}/{wall(t):%Y %I:%M:%S %p}"),
    "us_short_year": ("time", lambda t: f"{t:%m/%d/%y} {t.hour}:00"),
    "british": ("time", lambda t: f"{t:%d/%m/%Y %H:%M}"),
    "german": ("time", lambda t: f"{wall(t):%d.%m.%Y %H:%M}"),
    "month_name": ("time", lambda t: f"{t:%d-%b-%y %H:%M}"),
    "month_name_first": ("time", lambda t: f"{t:%B %d, %Y %I %p}"),
    "serial": ("time", serial),
    "rounded_serial": ("time", lambda t: round(serial(t), 2)),
    "ending_24": ("time", lambda t: f"{wall(t):%m/%d/%Y} {wall(t).hour + 1:02}:00"),
    "date_and_hour": ("Date,Hour Ending", lambda t: [f"{wall(t):%m/%d/%Y}", wall(t).hour + 1]),
    "date_and_hour_25": ("date,hour", counted_through_the_day),
    "date_and_time": ("date,time", lambda t: [f"{t:%Y%m%d}", f"{t:%H:%M}"]),
    "parts": ("Year,Month,Day,Period", lambda t: [t.year, t.month, t.day, t.hour + 1]),
    "parts_without_year": ("month,day,hour", lambda t: [t.month, t.day, t.hour]),
    "helper_columns": ("time,month,day,hour", lambda t: [t, t.month, t.day, t.hour + 1]),
}
WORKBOOK_SPELLINGS = {
    "dates_that_drift": ("time", lambda t: wall(t) - timedelta(milliseconds=5)),
    "date_and_time": ("date,time", lambda t: [t.date(), t.time()]),
    "date_and_duration": ("date,hour_ending", lambda t: [t.date(), (t.hour + 1) * HOUR]),
}
