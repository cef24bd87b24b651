"""The limits that bind in a cleared hour, as the columns of a table."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from emm.network.case import Case
from emm.network.clearing import Cleared
from emm.network.limits import NONE

_BINDING_USD_PER_MWH = 1e-6


def binding_columns(
    case: Case, cleared: Cleared, *, generator_outages: bool = False, overloads: bool = False
) -> dict[str, Any]:
    watched = cleared.watched
    is_limit = watched.each("area")[: len(cleared.limit_price)] == NONE
    binding = np.flatnonzero((cleared.limit_price > _BINDING_USD_PER_MWH) & is_limit)

    def named(part: str, names: Iterable[str]) -> np.ndarray:
        return np.array([*names, ""], object)[watched.each(part)[binding]]  # the last stands for none

    columns = {
        "line": named("line", case.network.lines),
        "outage": named("outage", case.network.lines),
        "interface": named("interface", case.interfaces.names),
        "flow_mw": cleared.limit_flow_mw[binding],
        "shadow_usd_per_mwh": cleared.limit_price[binding],
    }
    if generator_outages:
        generators = case.frames["generators"].generator
        columns |= {
            "generator": named("unit", generators),
            "generator_outage": named("lost_unit", generators),
        }
    if overloads:
        columns["overload_mw"] = cleared.overload_mw[binding]
    return columns
