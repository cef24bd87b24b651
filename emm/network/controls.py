"""Phase shifters that the dispatch sets, and the net exports that it must hold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emm.errors import Fault, suggestion
from emm.network.grid import positions
from emm.reading.reader import fold
from emm.reading.table_set import Frames, row_faults

_BALANCED_MW = 1e-7  # the solver's tolerance


@dataclass(frozen=True, eq=False, kw_only=True)
class Controls:
    shifter_line: np.ndarray  # by phase shifter
    min_degrees: np.ndarray
    max_degrees: np.ndarray
    areas: list[str]  # those with a schedule
    net_export_mw: np.ndarray
    line_exports: sparse.csr_array  # (area, line): 1 if the line leaves the area, and -1 if it enters
    dc_exports: np.ndarray  # (area, DC line), likewise

    @classmethod
    def none(cls, line_count: int, dc_line_count: int) -> "Controls":
        return cls(
            shifter_line=np.zeros(0, int),
            min_degrees=np.zeros(0),
            max_degrees=np.zeros(0),
            areas=[],
            net_export_mw=np.zeros(0),
            line_exports=sparse.csr_array((0, line_count)),
            dc_exports=np.zeros((0, dc_line_count)),
        )


def read_controls(frames: Frames, files: dict[str, str], faults: list[Fault]) -> Controls:
    shifters, schedule, buses = frames["phase_shifters"], frames["area_interchange"], frames["buses"]
    faults += row_faults(
        files["phase_shifters"],
        shifters[shifters.min_degrees > shifters.max_degrees],
        "min_degrees",
        "line {line} has a minimum above its maximum",
    )
    is_inside = schedule.area.map(fold).to_numpy(object)[:, None] == buses.area.map(fold).to_numpy(object)
    line_exports, dc_exports = (
        is_inside[:, positions(lines.from_bus, buses.bus)].astype(float)
        - is_inside[:, positions(lines.to_bus, buses.bus)]
        for lines in (frames["lines"], frames["dc_lines"])
    )
    faults += _schedule_faults(frames, files["area_interchange"], np.hstack([line_exports, dc_exports]))
    return Controls(
        shifter_line=positions(shifters.line, frames["lines"].line),
        min_degrees=shifters.min_degrees.to_numpy(float),
        max_degrees=shifters.max_degrees.to_numpy(float),
        areas=list(schedule.area),
        net_export_mw=schedule.net_export_mw.to_numpy(float),
        line_exports=sparse.csr_array(line_exports),
        dc_exports=dc_exports,
    )


def unknown_areas(file: str, rows: pd.DataFrame, buses: pd.DataFrame, *also: str) -> Iterator[Fault]:
    """The first row of each `area` that is neither a bus's nor among `also`."""
    areas = [*also, *filter(None, buses.area.unique())]
    for row in rows[~rows.area.map(fold).isin(set(map(fold, areas)))].drop_duplicates("area").itertuples():
        yield Fault(file, f"{row.area!r} is no bus's area; {suggestion(row.area, areas)}", row.row, "area")


def _schedule_faults(frames: Frames, file: str, exports: np.ndarray) -> Iterator[Fault]:
    schedule = frames["area_interchange"]
    unknown = list(unknown_areas(file, schedule, frames["buses"]))
    yield from unknown
    is_cut_off = (schedule.net_export_mw != 0) & ~exports.any(axis=1)
    is_known = ~schedule.row.isin([fault.row for fault in unknown])
    yield from row_faults(
        file, schedule[is_cut_off & is_known], "net_export_mw", "no line leaves area {area}"
    )
    total_mw = schedule.net_export_mw.sum()
    if exports.any() and not exports.sum(axis=0).any() and abs(total_mw) > _BALANCED_MW:
        cause = f"the net exports sum to {total_mw:,.6g} MW, and no other area can take that"
        yield Fault(file, f"{cause}; make them sum to 0, or leave one area out")
