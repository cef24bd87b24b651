"""The tables of joined areas, with ties and storage, as the sequential method takes them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from emm.companions.adequacy.tables import LOAD, gaps
from emm.errors import Fault, refuse
from emm.reading.declaration import SHARE, Column, Table, name_column, optional_number
from emm.reading.given import GivenTable, table_source
from emm.reading.table_set import Frames, match_names, read_table_set, row_faults
from emm.reliability.sequential import REPAIR_HOURS, JoinedAreas, Outages
from emm.reliability.sharing import Storage
from emm.reliability.units import CAPACITY, MOST_MW, OUTAGE_RATE, UNITS

_AREA = name_column("area", "An area of the load table; blank if there is only one", "load", optional=True)
_REPAIR = optional_number("mean_repair_hours", "Mean length of an outage", "h", 1, 10_000, REPAIR_HOURS)
_MAY_FAIL = (replace(OUTAGE_RATE, optional=True, default=0), _REPAIR)
TABLES = {
    "load": replace(LOAD, keys=(replace(_AREA, refers_to=None), *LOAD.keys)),
    "units": replace(UNITS, keys=(_AREA, *UNITS.keys), values=(*UNITS.values, _REPAIR)),
    "ties": Table(
        "ties",
        "Lossless ties, with one limit for both directions",
        (
            name_column("from_area", "One end", "load"),
            name_column("to_area", "The other", "load"),
            name_column("name", "Tells parallel ties apart", optional=True),
        ),
        (CAPACITY, *_MAY_FAIL),
        optional=True,
    ),
    "storage": Table(
        "storage",
        "Stores of energy",
        (_AREA, name_column("name", "Tells an area's stores apart", optional=True)),
        (
            Column("power_mw", "Most that it takes or gives", unit="MW", low=0, high=MOST_MW),
            Column("energy_mwh", "Most that it holds", unit="MWh", low=0, high=1000 * MOST_MW),
            optional_number("round_trip_efficiency", "Output over input", SHARE, 0.01, 1, 1),
            optional_number(
                "initial_mwh", "Held at the start; blank is full", "MWh", 0, 1000 * MOST_MW, None
            ),
            *_MAY_FAIL,
        ),
        optional=True,
    ),
}


def read_areas(
    given: Mapping[str, GivenTable | None], load_factor: float, warnings: list[str]
) -> tuple[list[str], JoinedAreas]:
    faults: list[Fault] = []
    sources = {name: table_source(table, TABLES[name]) for name, table in given.items() if table is not None}
    frames, files = read_table_set(sources, TABLES, faults, warnings)
    refuse([*faults, *match_names(frames, files, TABLES)])
    refuse(_faults(frames, files))
    load_mw = frames["load"].pivot(index="area", columns="hour", values="load_mw")
    units, ties, storage = (frames[name] for name in ("units", "ties", "storage"))

    def area_of(names: pd.Series) -> np.ndarray:
        return load_mw.index.get_indexer(names).clip(min=0)  # a blank is the only area

    def outages(table: pd.DataFrame) -> Outages:
        return Outages(
            rate=table.forced_outage_rate.to_numpy(), repair_hours=table.mean_repair_hours.to_numpy()
        )

    return list(load_mw.index), JoinedAreas(
        load_mw=load_factor * load_mw.to_numpy()[None],
        period_of=np.zeros(load_mw.shape[1], int),
        unit_mw=units.capacity_mw.to_numpy(),
        unit_group=area_of(units.area),
        unit_outages=outages(units),
        group_area=np.arange(len(load_mw)),
        group_share=np.ones((len(load_mw), 1)),
        tie_ends=np.column_stack([area_of(ties.from_area), area_of(ties.to_area)]),
        tie_mw=np.repeat(ties.capacity_mw.to_numpy(), 2).reshape(-1, 2, 1),
        tie_outages=outages(ties),
        storage=Storage(
            area=area_of(storage.area),
            power_mw=storage.power_mw.to_numpy(),
            energy_mwh=storage.energy_mwh.to_numpy(),
            efficiency=storage.round_trip_efficiency.to_numpy(),
            initial_mwh=storage.initial_mwh.fillna(storage.energy_mwh).to_numpy(),
        ),
        store_outages=outages(storage),
    )


def _faults(frames: Frames, files: Mapping[str, str]) -> Iterator[Fault]:
    load, ties, storage = (frames[name] for name in ("load", "ties", "storage"))
    for area, hours in load.groupby("area"):
        yield from gaps(files["load"], hours.sort_values("hour"))
        if (hours.hour.min(), hours.hour.max()) != (load.hour.min(), load.hour.max()):
            cause = (
                f"{area!r} has the hours {hours.hour.min()} to {hours.hour.max()}; every area needs the same"
            )
            yield Fault(files["load"], cause, int(hours.row.min()), "hour")
    for name in ("load", "units", "storage") if load.area.nunique() > 1 else ():
        yield from row_faults(
            files[name],
            frames[name][frames[name].area == ""].head(1),
            "area",
            "is blank, but the load has several areas",
        )
    yield from row_faults(
        files["ties"], ties[ties.from_area == ties.to_area], "to_area", "joins an area to itself"
    )
    yield from row_faults(
        files["storage"],
        storage[storage.initial_mwh > storage.energy_mwh],
        "initial_mwh",
        "is more than energy_mwh",
    )
