"""What the header of an hourly table's column says about the time."""

import re
from typing import NamedTuple

from emm.reading.hourly_clock import Edge
from emm.reading.time_zones import ZONE_HOURS, zone_hours

DATED = ("timestamp", "datetime", "date")
TIMED = ("time", "hour", "period")
DATE_PARTS = ("year", "month", "day")

_ROLES = {role: role for role in (*DATED, *TIMED, *DATE_PARTS)} | {"hr": "hour", "interval": "period"}
_EDGES: dict[str, Edge] = {
    "beginning": "beginning",
    "begin": "beginning",
    "starting": "beginning",
    "start": "beginning",
    "ending": "ending",
    "end": "ending",
}
_MARKET_WORDS = ("operating", "oper", "opr", "delivery", "market", "mkt", "trade", "trading", "data")
_FILLERS = ("at", "of", "in", "number", "local", "standard", "prevailing")
_KNOWN = sorted((*_ROLES, *_EDGES, *_MARKET_WORDS, *_FILLERS, *ZONE_HOURS, "dt", "he"), key=len, reverse=True)
_WORD = re.compile("|".join(_KNOWN))
_ZONE_AT_END = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$|((?:utc|gmt) ?[-+−][\d:]+)\s*$", re.IGNORECASE)
_ZONE_HEADER = re.compile(r"(?:local|time)?(?:timezone|tz)(?:name|info)?|(?:utc|gmt|tz)?offset(?:hours)?")
_DAYLIGHT_FLAG = re.compile(r"dst(?:flag)?|isdst|repeatedhourflag")


class TimeName(NamedTuple):
    role: str
    edge: Edge | None
    zone_hours: int | None  # ahead of UTC

    @property
    def is_date_part(self) -> bool:
        return self.role in DATE_PARTS

    @property
    def is_utc(self) -> bool:
        return self.zone_hours == 0


def time_name(label: str) -> TimeName | None:
    """What a header such as `UTC Time at End of Hour` says, or None if it names no time."""
    label, hours = label[:100], None
    if (zone := _ZONE_AT_END.search(label)) and (hours := zone_hours(zone[1] or zone[2])) is not None:
        label = label[: zone.start()]
    squeezed = _squeezed(label)
    words = _WORD.findall(squeezed)
    if "".join(words) != squeezed:
        return None
    if "he" in words and set(words) <= {"he", *ZONE_HOURS}:
        words += ["hour", "ending"]
    roles = {_ROLES[word] for word in words if word in _ROLES}
    if {"day", "dt"} & set(words) and set(words) & set(_MARKET_WORDS):
        roles.add("date")  # as in OperDay and OPR_DT
    role = next((role for role in DATED + TIMED if role in roles), None)
    if role is None and len(roles) != 1:
        return None
    if hours is None:
        hours = next((ZONE_HOURS[word] for word in words if word in ZONE_HOURS), None)
    return TimeName(
        role or roles.pop(), next((_EDGES[word] for word in words if word in _EDGES), None), hours
    )


def is_zone_header(label: str) -> bool:
    return bool(_ZONE_HEADER.fullmatch(_squeezed(label)))


def is_daylight_flag(label: str) -> bool:
    return bool(_DAYLIGHT_FLAG.fullmatch(_squeezed(label)))


def _squeezed(label: str) -> str:
    return re.sub(r"[\W_]", "", label[:100].casefold())
