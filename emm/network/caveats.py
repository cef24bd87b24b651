"""Parts of a case that one command models and another does not."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from emm.errors import Fault
from emm.network.case import Case
from emm.network.matpower import NO_LIMIT_MW
from emm.network.tables import STUDY_TABLES
from emm.reading.table_set import find_sources

_CONTROLS = {
    "phase_shifters": "is not used: only `emm opf` chooses phase shifts",
    "area_interchange": "is not used: only `emm opf` holds this schedule",
}


def unused_start_costs(case: Case) -> list[str]:
    has_cost = _column(case, "generators", "start_usd") > 0
    return _first(
        case, "generators", has_cost, "mpc.gencost: startup costs (STARTUP) count only in `emm market`"
    )


def unlimited_generators(case: Case) -> list[str]:
    cause = f"mpc.gen: an infinite limit counts as {NO_LIMIT_MW:,.0f} MW"
    return _first(case, "generators", _column(case, "generators", "is_unlimited") > 0, cause)


def unused_angle_limits(case: Case) -> list[str]:
    """Only those that are tighter than their line's rating."""
    low_mw, high_mw = case.network.flow_range_by_angle_mw
    is_tighter = np.maximum(low_mw, -high_mw) > -case.network.rating_mw
    return _first(
        case, "lines", is_tighter, "mpc.branch: angle limits (ANGMIN, ANGMAX) are left out of the rates"
    )


def unsettled_dc_costs(case: Case) -> list[str]:
    dc = case.dc_lines
    has_cost = (dc.usd_per_mwh != 0) | (dc.rise_usd_per_mwh2 != 0) | (dc.no_load_usd_per_hour != 0)
    cause = "mpc.dclinecost steers the dispatch, but nobody is paid it: it is part of the congestion rent"
    return _first(case, "dc_lines", has_cost, cause)


def unused_controls(case: Case) -> list[str]:
    return [
        str(Fault(case.files[name], cause)) for name, cause in _CONTROLS.items() if len(case.frames[name])
    ]


def unread_controls(folder: Path | None) -> list[str]:
    """For a command that does not read these tables at all."""
    sources = find_sources(folder, {name: STUDY_TABLES[name] for name in _CONTROLS}, [])
    return [str(Fault(source.path, _CONTROLS[name])) for name, source in sources.items()]


def unbounded_faults(case: Case, table: str, mw: pd.Series) -> Iterator[Fault]:
    """Where the output or flow `mw`, by hour and then by row, reaches what stands for an infinite limit."""
    frame = case.frames[table]
    is_reached = np.isclose(mw.abs(), NO_LIMIT_MW).reshape(len(case.hours), len(frame)).any(axis=0)
    for row in frame.row[is_reached & (_column(case, table, "is_unlimited") > 0)]:
        cause = "this has an infinite limit, and nothing else bounds it, so the dispatch is unbounded"
        yield Fault(case.files[table], cause, row)


def _column(case: Case, table: str, name: str) -> np.ndarray:
    """0 in a case that is not MATPOWER's."""
    return case.frames[table].reindex(columns=[name], fill_value=0)[name].to_numpy(float)


def _first(case: Case, table: str, applies: np.ndarray, cause: str) -> list[str]:
    return [str(Fault(case.files[table], cause, row)) for row in case.frames[table].row[applies][:1]]
