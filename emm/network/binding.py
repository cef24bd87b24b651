"""The limits that bind in a cleared hour, as the columns of a table."""

from typing import Any

import numpy as np

from emm.network.case import Case
from emm.network.clearing import Cleared

_BINDING_USD_PER_MWH = 1e-6


def binding_columns(case: Case, cleared: Cleared) -> dict[str, Any]:
    watched, lines = cleared.watched, np.array([*case.network.lines, ""], object)  # the last stands for none
    binding = np.flatnonzero(cleared.limit_price > _BINDING_USD_PER_MWH)
    line, outage, interface = (
        np.array([getattr(watched.limits[at], part) for at in binding], int)
        for part in ("line", "outage", "interface")
    )
    return {
        "line": lines[line],
        "outage": lines[outage],
        "interface": np.array([*case.interfaces.names, ""], object)[interface],
        "flow_mw": cleared.limit_flow_mw[binding],
        "shadow_usd_per_mwh": cleared.limit_price[binding],
    }
