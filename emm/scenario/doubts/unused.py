"""Cells, rows and files that are given, but change nothing."""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from emm.doubts import doubt
from emm.reading.source import Source
from emm.reading.table_set import Frames
from emm.scenario.tables import TABLES, WITH_CAPACITY_FACTOR

_BURNERS = ("thermal", "steady")
_HEAT_RATE = "heat_rate_btu_per_kwh"
_KINDS_THAT_USE = {
    ("technologies", _HEAT_RATE): _BURNERS,
    ("technologies", "capture_share"): _BURNERS,
    ("technologies", "heat_rate_spread"): ("thermal",),
    ("technologies", "offer_spread"): ("thermal",),
    ("technologies", "dependable_share"): ("hydro",),
    ("technologies", "run_of_river_share"): ("hydro",),
    ("technologies", "storage_hours"): ("storage",),
    ("technologies", "round_trip_efficiency"): ("storage",),
    ("fleet", "capacity_factor"): WITH_CAPACITY_FACTOR,
    ("fleet", _HEAT_RATE): _BURNERS,
    ("fleet", "offer_offset"): ("thermal",),
    ("performance", "output_factor"): WITH_CAPACITY_FACTOR,
    ("new_plants", "hourly_value_usd_per_kw_year"): ("storage",),
    ("new_plant_costs", _HEAT_RATE): _BURNERS,
    ("sites", "new_capacity_factor"): WITH_CAPACITY_FACTOR,
    ("sites", "relative_sd"): ("variable",),
}


def unused_cells(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    kinds = frames["technologies"].set_index("technology").kind
    for (table, column), users in _KINDS_THAT_USE.items():
        default = next(each.default for each in TABLES[table].values if each.name == column)
        rows = frames[table].assign(kind=frames[table].technology.map(kinds))
        is_given = rows[column].notna() & (rows[column] != default) & (rows[column] != 0)
        cause = f"is not used: {{technology}} is of the kind {{kind}}, and this is for {', '.join(users)}"
        yield from doubt(files[table], rows[is_given & ~rows.kind.isin(users)], column, cause)
    shapes = frames["renewable_shapes"].drop_duplicates(["technology", "row"])
    cause = "is not used: {technology} is not of the kind variable"
    yield from doubt(
        files["renewable_shapes"], shapes[shapes.technology.map(kinds) != "variable"], None, cause
    )
    new = frames["new_plants"]
    has_no_site = new.technology.map(kinds).isin(WITH_CAPACITY_FACTOR)
    has_no_site &= ~new.technology.isin(frames["sites"].technology)
    cause = "{technology} can never be built, since it has no row in the sites table"
    yield from doubt(files["new_plants"], new[has_no_site], "technology", cause)
    dsm = frames["dsm"]
    for column, is_ignored in (
        ("usd_per_mwh", dsm.kind == "interruptible"),
        ("usd_per_kw_year", dsm.kind != "interruptible"),
    ):
        cause = "is not used by a programme of the kind {kind}"
        yield from doubt(files["dsm"], dsm[is_ignored & (dsm[column] > 0)], column, cause)
    yield from _fuels(frames, files)


def _fuels(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    technologies, fleet = frames["technologies"], frames["fleet"]
    has_heat_rate = technologies[_HEAT_RATE].notna()
    has_heat_rate |= technologies.technology.isin(fleet.technology[fleet[_HEAT_RATE].notna()])
    burns = technologies.kind.isin(_BURNERS) & has_heat_rate
    has_co2 = technologies.fuel.map(frames["fuels"].set_index("fuel").co2_tonnes_per_mmbtu).astype(float) > 0
    cause = (
        "{technology} emits nothing, though {fuel} has CO2: only a thermal or steady plant with a heat rate "
        "burns its fuel"
    )
    yield from doubt(files["technologies"], technologies[has_co2 & ~burns], "fuel", cause)
    plants = pd.concat([frames[name][["region", "technology"]] for name in ("fleet", "sites")])
    steady = technologies[burns & (technologies.kind == "steady")].merge(plants, on="technology")
    priced = pd.MultiIndex.from_frame(frames["base_fuel_prices"][["region", "fuel"]])
    is_free = ~pd.MultiIndex.from_frame(steady[["region", "fuel"]]).isin(priced)
    cause = "{technology} has a heat rate, but pays nothing for {fuel}, which has no base price in {region}"
    yield from doubt(files["technologies"], steady[is_free], "fuel", cause)
    # A price for a fuel that no technology names is only spare.
    idle_fuels = set(technologies.fuel) - set(technologies.fuel[burns])
    for table in ("base_fuel_prices", "fuel_prices"):
        rows = frames[table]
        cause = "is not used: no plant of {fuel} is thermal, or steady with a heat rate"
        yield from doubt(
            files[table], rows[rows.fuel.isin(idle_fuels) & (rows.usd_per_mmbtu > 0)], "fuel", cause
        )


def unused_files(scenario: Path, data: Path, sources: dict[str, Source]) -> Iterator[str]:
    """Tables beside a scenario file, or in `inputs/` there, while it takes its data from elsewhere."""
    used = {os.path.realpath(source.path) for source in sources.values()}

    def unread(folder: Path) -> list[Path]:
        if not folder.is_dir() or folder.resolve() == data.resolve():
            return []
        files = (path for path in sorted(folder.glob("*")) if path.suffix.lower() in (".csv", ".xlsx"))
        return [path for path in files if path.stem.lower() in TABLES and os.path.realpath(path) not in used]

    if found := unread(scenario.parent / "inputs"):
        names = ", ".join(path.name for path in found[:3]) + (", ..." if found[3:] else "")
        yield (
            f"{found[0].parent} has tables that are not used ({names}): {scenario.name} reads {data}. "
            "To use them, set `data: inputs`, or name single files under `tables`"
        )
    for path in unread(scenario.parent):
        others = (other for other in scenario.parent.glob("*.y*ml") if other != scenario and other.is_file())
        if not any(path.name.encode() in other.read_bytes() for other in others):
            yield f"{path} is not used: {scenario.name} does not name it under `tables`"
