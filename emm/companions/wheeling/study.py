"""Read a wheeling study."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from emm.companions.wheeling.checks import entity_of, party_faults, table_faults
from emm.companions.wheeling.tables import INPUTS, ON_MATPOWER, TABLES, Party, WheelingSettings
from emm.errors import Fault, InputError, refuse
from emm.network.case import Case, read_case
from emm.network.caveats import unread_controls
from emm.network.grid import positions
from emm.network.study_file import StudyFile, StudySettings
from emm.network.tables import NETWORK_TABLES
from emm.reading.reader import empty_table, fold
from emm.reading.table_set import Frames, match_names, read_table_set, stored_tables


@dataclass(frozen=True, eq=False)
class WheelingStudy:
    """An entity is what is dispatched as one: a pool, or a utility that is in none."""

    name: str
    settings: WheelingSettings
    frames: Frames
    files: dict[str, str]
    inputs: dict[str, bytes]
    matpower: Case | None
    warnings: tuple[str, ...] = ()  # about the input

    @cached_property
    def entities(self) -> list[str]:
        return list(entity_of(self.frames["utilities"]).unique())

    @cached_property
    def bus_entity(self) -> np.ndarray:
        return self._owner("buses")

    @cached_property
    def line_entity(self) -> np.ndarray:
        return self._owner("lines")

    def buses_of(self, party: Party) -> np.ndarray:
        buses = self.frames["buses"]
        pool = buses.utility.map(self.frames["utilities"].set_index("utility").pool)
        return np.flatnonzero(buses.assign(pool=pool)[party.kind].map(fold) == fold(party.name))

    def _owner(self, table: str) -> np.ndarray:
        return positions(self.frames[table].utility.map(entity_of(self.frames["utilities"])), self.entities)


def load_study(study: str | os.PathLike[str], overrides: Mapping[str, Any] | None) -> WheelingStudy:
    file = StudyFile(study, INPUTS.file_name)
    faults: list[Fault] = []
    try:
        settings = file.settings(WheelingSettings, overrides)
    except InputError as error:
        settings, faults = None, list(error.faults)
    script = file.matpower(settings or StudySettings())
    if settings and settings.load_flow == "ac" and not script:
        cause = "`ac` needs voltages and reactive loads, so give a MATPOWER or RAW file as `network`"
        faults.append(Fault("load_flow", cause))
    declared = ON_MATPOWER if script else TABLES
    costs = {"cost_points": NETWORK_TABLES["cost_points"]} if script else {}
    sources = file.sources(declared | costs, faults)
    file.warnings += unread_controls(file.folder)
    frames, files = read_table_set(sources, declared, faults, file.warnings)
    if len(frames) < len(declared) or not (script or sources.keys() >= {"utilities", "buses", "lines"}):
        raise InputError(*faults)
    case = read_case(file, settings or StudySettings(), {}) if script else None
    if case:
        _add_network(case, frames, files)
    if frames["scenarios"].empty:
        frames["scenarios"] = pd.DataFrame(
            {"scenario": ["base"], "probability": 1.0, "load_factor": 1.0, "wheeled_mw": np.nan, "row": 0}
        )
    faults += match_names(frames, files, TABLES)
    _complete(frames)
    frames["line_changes"]["out"] = frames["line_changes"].out.map({"yes": 1.0, "no": 0.0})
    faults += table_faults(frames, files, settings)
    if settings is None:
        raise InputError(*faults)
    refuse([*faults, *party_faults(frames, files, settings, str(file.path))])
    return WheelingStudy(
        name=file.name,
        settings=settings,
        frames=frames,
        files=files,
        inputs=(case.inputs if case else file.stored(settings, None)) | stored_tables(sources),
        matpower=case,
        warnings=tuple(dict.fromkeys(case.warnings if case else file.warnings)),
    )


def _add_network(case: Case, frames: Frames, files: dict[str, str]) -> None:
    buses, lines = case.frames["buses"], case.frames["lines"]
    limit_mw = lines.rating_mw.where(lines.rating_mw > 0)
    given = {
        "buses": buses.assign(utility=buses.area),
        "lines": lines.assign(utility="", forward_mw=limit_mw, backward_mw=limit_mw),
    }
    for name, frame in given.items():
        blank = empty_table(TABLES[name]).columns.difference(frame.columns)
        frames[name], files[name] = frame.assign(**dict.fromkeys(blank, np.nan)), case.files[name]
    listed = frames["utilities"]
    others = [area for area in buses.area.unique() if area not in set(listed.utility)]
    plain = pd.DataFrame({"utility": others, "pool": "", "option": "", "obligation": "neither", "row": 0})
    frames["utilities"] = pd.concat([listed, plain], ignore_index=True) if others else listed


def _complete(frames: Frames) -> None:
    """Fill in the owners of lines, and give each pool and entity one spelling."""
    lines, utilities, interchange = frames["lines"], frames["utilities"], frames["interchange"]
    at_start = lines.from_bus.map(frames["buses"].set_index("bus").utility).fillna("")
    lines["utility"] = lines.utility.where(lines.utility != "", at_start)
    utilities["pool"] = utilities.groupby(utilities.pool.map(fold)).pool.transform("first")
    spelling = {fold(name): name for name in (*utilities.utility, *utilities.pool)}
    interchange["entity"] = [spelling.get(fold(name), name) for name in interchange.entity]
