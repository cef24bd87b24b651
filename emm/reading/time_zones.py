"""The names of time zones, and their offsets from UTC."""

import re
import zoneinfo
from datetime import datetime

from emm.reading.cells import tidy

_STANDARD_HOURS = {"eastern": -5, "central": -6, "mountain": -7, "pacific": -8}
FIXED_ZONE_HOURS = {
    **{f"{name[0]}st": hours for name, hours in _STANDARD_HOURS.items()},
    **{f"{name[0]}dt": hours + 1 for name, hours in _STANDARD_HOURS.items()},
    **{"z": 0, "utc": 0, "gmt": 0, "akst": -9, "akdt": -8, "hst": -10, "cet": 1, "cest": 2},
}
# A zone that keeps daylight saving has its standard offset. The times themselves show the changes.
ZONE_HOURS = FIXED_ZONE_HOURS | {
    spelling: hours
    for name, hours in _STANDARD_HOURS.items()
    for spelling in (name, f"{name[0]}pt", f"{name[0]}t")
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]?(?:0?\d|1[0-4]))(?::?00|\.0)?", re.ASCII)
_IN_WORDS = re.compile(r"(\w+)(?: (standard|daylight|prevailing))?(?: time)?")
_PLACE = re.compile(r"[A-Za-z]{1,20}(/[A-Za-z_]{1,30}){1,2}")


def zone_hours(name: str) -> int | None:
    """Whole hours ahead of UTC for `EST`, `UTC-6`, `Central Time` or `America/Denver`, or else None."""
    name = tidy(name).replace("−", "-")
    if offset := _OFFSET.fullmatch(name.lower()):
        return int(offset[1])
    if (words := _IN_WORDS.fullmatch(name.lower())) and words[1] in ZONE_HOURS:
        return ZONE_HOURS[words[1]] + (words[2] == "daylight")
    if not _PLACE.fullmatch(name):
        return None
    try:
        zone = zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
    offsets = (zone.utcoffset(datetime(2023, month, 1)) for month in (1, 7))
    hours = min(offset.total_seconds() for offset in offsets if offset is not None) / 3600
    return int(hours) if hours.is_integer() else None
