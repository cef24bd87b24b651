"""Read and check a network case: a MATPOWER file or tables, with any hours, outages and reserves."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from emm.errors import Fault, refuse
from emm.network.controls import Controls, read_controls, unknown_areas
from emm.network.costs import offers_at_cost
from emm.network.doubts import network_doubts
from emm.network.grid import DcLines, Interfaces, Network, Offers, Reserves, positions
from emm.network.matpower import NO_LIMIT_MW
from emm.network.program import Hour
from emm.network.reserves import read_reserves
from emm.network.study_file import StudyFile, StudySettings, read_network_file
from emm.network.tables import (
    EVERY_AREA,
    LEAST_REACTANCE_PU,
    NETWORK_TABLES,
    STUDY_TABLES,
    TABLES,
    WHOLE_SYSTEM,
)
from emm.reading.declaration import Table
from emm.reading.reader import fold
from emm.reading.table_set import Frames, find_sources, match_names, read_table_set, row_faults, stored_tables


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    name: str
    description: str
    frames: Frames  # in the order of the files, which is that of the arrays
    files: dict[str, str]
    inputs: dict[str, bytes]  # a folder of these, by file name, is the same case
    base_mva: float
    network: Network
    offers: Offers
    dc_lines: DcLines
    interfaces: Interfaces
    reserves: Reserves | None
    controls: Controls
    warnings: tuple[str, ...] = ()  # about the input

    @property
    def hours(self) -> list[int]:
        return sorted(set(self.frames["load_factors"].hour.tolist())) or [1]

    def each_hour(self, hours: Iterable[int] | None = None) -> Iterator[Hour]:
        buses, frames = self.frames["buses"], self.frames
        area_of, areas = pd.factorize(buses.area.map(fold))
        given = frames["load_factors"]
        factors = {
            (hour, fold(area)): factor
            for hour, area, factor in zip(given.hour, given.area, given.factor, strict=True)
        }
        load_mw, shunt_mw = buses.load_mw.to_numpy(), buses.shunt_mw.to_numpy()
        units, lines = frames["generator_outages"], frames["line_outages"]
        unit, line = (
            positions(units.generator, frames["generators"].generator),
            positions(lines.line, frames["lines"].line),
        )
        unit_span, line_span = (table[["first_hour", "last_hour"]].to_numpy().T for table in (units, lines))
        left = units.available_share.to_numpy()
        for hour in hours or self.hours:
            factor = np.array(
                [factors.get((hour, area), factors.get((hour, EVERY_AREA), 1)) for area in areas]
            )
            derated, out = ((first <= hour) & (hour <= last) for first, last in (unit_span, line_span))
            share = np.ones(len(self.offers.bus))
            np.minimum.at(share, unit[derated], left[derated])
            yield Hour(
                f"{self.name}, hour {hour}" if factors else self.name,
                load_mw * factor[area_of] + shunt_mw,
                self.offers.derated(share) if derated.any() else self.offers,
                tuple(np.unique(line[out]).tolist()),
            )


def load_case(
    case: str | os.PathLike[str],
    tables: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    needs_costs: bool = True,
) -> Case:
    """`case` is a case file, a folder or a bundled name. `tables` is a folder of further study tables.

    Without `needs_costs`, every generator is free.
    """
    file = StudyFile(case, "case.yaml")
    if isinstance(tables, Mapping):  # files or DataFrames, by table name
        settings = file.settings(StudySettings, {"tables": tables})
        return read_case(file, settings, STUDY_TABLES, needs_costs=needs_costs)
    return read_case(file, file.settings(StudySettings), STUDY_TABLES, tables, needs_costs=needs_costs)


def read_case(
    file: StudyFile,
    settings: StudySettings,
    beside: Mapping[str, Table],
    tables: str | os.PathLike[str] | None = None,
    *,
    needs_costs: bool = True,
) -> Case:
    """The network, and the tables `beside` it."""
    faults: list[Fault] = []
    matpower = file.matpower(settings)
    parsed, base_mva = (
        read_network_file(matpower, file.warnings, needs_costs) if matpower else ({}, settings.base_mva)
    )
    takes_costs = bool(matpower) and "cost_points" not in parsed
    if takes_costs:
        beside = {**beside, "cost_points": NETWORK_TABLES["cost_points"]}
    declared = dict(beside) if matpower else {**NETWORK_TABLES, **beside}
    replaced = {name: replace(table, optional=True) for name, table in NETWORK_TABLES.items()}
    sources = file.sources(replaced | declared, faults)
    cause = "has no effect: the case file gives this table"
    faults += [Fault(source.path, cause) for name, source in sources.items() if name not in declared]
    if tables is not None:
        more = find_sources(Path(tables), beside, faults, warnings=file.warnings)
        sources |= more
        if not more:
            faults.append(Fault(str(tables), f"has none of the tables {', '.join(beside)}"))
    if matpower and takes_costs and "cost_points" not in sources:
        sources |= file.costs_beside(matpower, faults, needs_costs)
    refuse(faults)
    frames, files = read_table_set(sources, {**STUDY_TABLES, **declared}, faults, file.warnings)
    if matpower:
        frames, files = parsed | frames, dict.fromkeys(NETWORK_TABLES, matpower.path) | files
    if "reserve_zones" in frames and frames["reserve_zones"].empty:
        frames["reserve_zones"] = pd.DataFrame({"zone": [WHOLE_SYSTEM], "within": "", "row": 0})
    faults += match_names(frames, files, {**TABLES, **beside})
    refuse(faults)
    if not needs_costs:
        frames["generators"] = frames["generators"].assign(usd_per_mwh=0.0)
        frames["cost_points"] = frames["cost_points"].head(0)
    inputs = file.stored(settings, matpower) | stored_tables(sources)
    case = _built(file.name, settings.description, frames, files, inputs, base_mva)
    return replace(case, warnings=(*file.warnings, *case.warnings, *network_doubts(frames, files)))


def network_of(buses: pd.DataFrame, lines: pd.DataFrame, base_mva: float) -> Network:
    """Columns that the tables lack take their defaults."""
    tap, shift, rating_mw = (
        lines.reindex(columns=["tap_ratio", "shift_degrees", "rating_mw"], fill_value=0).to_numpy(float).T
    )
    angles = [
        np.broadcast_to(lines.get(name, default), len(lines))
        for name, default in (("least_degrees", -np.inf), ("most_degrees", np.inf))
    ]
    return Network(
        buses=list(buses.bus),
        is_reference=np.broadcast_to(np.asarray(buses.get("reference", False), bool), len(buses)),
        lines=list(lines.line),
        from_bus=positions(lines.from_bus, buses.bus),
        to_bus=positions(lines.to_bus, buses.bus),
        mw_per_radian=base_mva / (lines.reactance_pu.to_numpy() * np.where(tap == 0, 1, tap)),
        shift_radians=np.radians(shift),
        loss_per_mw2=lines.resistance_pu.to_numpy() / base_mva,
        rating_mw=np.where(rating_mw == 0, np.inf, rating_mw),
        angle_limits_radians=np.radians(angles),
    )


def line_faults(lines: pd.DataFrame, file: str) -> Iterator[Fault]:
    line = "line {line} (bus {from_bus} to {to_bus})"
    yield from row_faults(
        file,
        lines[lines.reactance_pu.abs() < LEAST_REACTANCE_PU],
        "reactance_pu",
        f"{line} has zero reactance",
    )
    yield from row_faults(
        file, lines[lines.from_bus == lines.to_bus], "to_bus", f"{line} joins a bus to itself"
    )


def _built(
    name: str,
    description: str,
    frames: Frames,
    files: dict[str, str],
    inputs: dict[str, bytes],
    base_mva: float,
) -> Case:
    faults: list[Fault] = []
    refuse(_row_faults(frames, files))
    buses, generators = frames["buses"], frames["generators"]
    offers = offers_at_cost(
        generators, positions(generators.bus, buses.bus), frames["cost_points"], files, faults
    )
    reserves = read_reserves(frames, files, offers, faults)
    controls = read_controls(frames, files, faults)
    refuse(faults)
    return Case(
        name=name,
        description=description,
        frames=frames,
        files=files,
        inputs=inputs,
        base_mva=base_mva,
        network=network_of(buses, frames["lines"], base_mva),
        offers=offers,
        dc_lines=_dc_lines(frames["dc_lines"], buses),
        interfaces=_interfaces(frames["interfaces"], frames["interface_lines"], frames["lines"]),
        reserves=reserves,
        controls=controls,
    )


def _dc_lines(dc: pd.DataFrame, buses: pd.DataFrame) -> DcLines:
    extras = ["no_load_usd_per_hour", "usd_per_mwh", "quadratic_usd_per_mw2h", "is_unlimited"]  # MATPOWER's
    no_load, price, square, is_unlimited = dc.reindex(columns=extras, fill_value=0).to_numpy(float).T
    # A flow that costs nothing would rest at a stand-in limit. Any other needs one until lines are watched.
    is_free = (is_unlimited > 0) & (price == 0) & (dc.loss_share.to_numpy() == 0)
    return DcLines(
        from_bus=positions(dc.from_bus, buses.bus),
        to_bus=positions(dc.to_bus, buses.bus),
        min_mw=np.where(is_free & (dc.min_mw == -NO_LIMIT_MW), -np.inf, dc.min_mw.to_numpy(float)),
        max_mw=np.where(is_free & (dc.max_mw == NO_LIMIT_MW), np.inf, dc.max_mw.to_numpy(float)),
        loss_share=dc.loss_share.to_numpy(float),
        fixed_loss_mw=dc.fixed_loss_mw.to_numpy(float),
        no_load_usd_per_hour=no_load,
        usd_per_mwh=price,
        rise_usd_per_mwh2=2 * square,
    )


def _interfaces(interfaces: pd.DataFrame, members: pd.DataFrame, lines: pd.DataFrame) -> Interfaces:
    at = positions(members.interface, interfaces.interface), positions(members.line, lines.line)
    return Interfaces(
        names=list(interfaces.interface),
        weights=sparse.csr_array((members.weight.to_numpy(), at), (len(interfaces), len(lines))),
        forward_mw=interfaces.forward_mw.to_numpy(),
        backward_mw=interfaces.backward_mw.fillna(np.inf).to_numpy(),
    )


def _row_faults(frames: Frames, files: dict[str, str]) -> Iterator[Fault]:
    def where(table: str, wrong: pd.Series, column: str | None, cause: str) -> Iterator[Fault]:
        key = TABLES[table].keys[0].name
        ends = " (bus {from_bus} to {to_bus})" * ("from_bus" in frames[table])
        return row_faults(files[table], frames[table][wrong], column, f"{key} {{{key}}}{ends} {cause}")

    lines, dc, factors = frames["lines"], frames["dc_lines"], frames["load_factors"]
    if frames["buses"].empty:
        yield Fault(files["buses"], "has no bus in service")
    yield from line_faults(lines, files["lines"])
    yield from where(
        "lines", lines.tap_ratio.between(0, 0.01, "neither"), "tap_ratio", "has a ratio under 0.01"
    )
    yield from where("dc_lines", dc.from_bus == dc.to_bus, "to_bus", "joins a bus to itself")
    for table in ("generators", "dc_lines"):
        yield from where(
            table, frames[table].min_mw > frames[table].max_mw, "min_mw", "has a minimum above its maximum"
        )
    cause = "would gain power in reverse; give each direction its own row"
    yield from where("dc_lines", (dc.loss_share > 0) & (dc.min_mw < 0), "loss_share", cause)
    for table in ("generator_outages", "line_outages"):
        yield from where(
            table, frames[table].last_hour < frames[table].first_hour, "last_hour", "is back before it is out"
        )
    interfaces = frames["interfaces"].interface
    yield from where(
        "interfaces", ~interfaces.isin(frames["interface_lines"].interface), None, "has no lines"
    )
    yield from unknown_areas(files["load_factors"], factors, frames["buses"], EVERY_AREA)
