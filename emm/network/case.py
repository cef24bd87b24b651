"""Read and check a network case: a MATPOWER file or tables, with any hours, outages and reserves."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from emm.errors import Fault, InputError, refuse, suggestion
from emm.inputs import limits
from emm.inputs.bundled import INPUT_DATA
from emm.inputs.reader import fold
from emm.inputs.settings import Section
from emm.inputs.source import Source, read_source
from emm.inputs.table_set import Frames, find_sources, match_names, read_table_set, stored_name
from emm.inputs.validation import check_format_version, validate
from emm.inputs.yaml_loader import dump_yaml, load_yaml
from emm.network.costs import offers_at_cost
from emm.network.grid import DcLines, Interfaces, Network, Offers, Reserves
from emm.network.matpower import read_matpower
from emm.network.program import Hour
from emm.network.reserves import positions, read_reserves
from emm.network.tables import EVERY_AREA, NETWORK_TABLES, STUDY_TABLES, TABLES, WHOLE_SYSTEM

_LEAST_REACTANCE_PU = 1e-9


class CaseSettings(Section):
    """`case.yaml`, which a folder of tables may have."""

    format_version: int = Field(default=limits.FORMAT_VERSION, ge=1, description="Version of this format")
    description: str = Field(default="", description="Shown in the report")
    base_mva: float = Field(default=100, ge=1e-3, le=1e6, description="Base of the per-unit values")


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    description: str
    frames: Frames  # in the order of the files, which is that of the arrays
    files: dict[str, str]
    inputs: dict[str, bytes]  # a folder of these, by file name, is the same case
    network: Network
    offers: Offers
    dc_lines: DcLines
    interfaces: Interfaces
    reserves: Reserves | None

    @property
    def hours(self) -> list[int]:
        return sorted(set(self.frames["load_factors"].hour.tolist())) or [1]

    def each_hour(self) -> Iterator[Hour]:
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
        for hour in self.hours:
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


def bundled_cases() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(INPUT_DATA.glob("*/case.yaml"))}


def load_case(case: str | os.PathLike[str], tables: str | os.PathLike[str] | None = None) -> Case:
    """`case` is a MATPOWER file, a folder or a bundled name. `tables` is a folder of further study tables."""
    path = bundled_cases().get(case, Path(case)) if isinstance(case, str) else Path(case)
    if not os.path.exists(path):
        raise InputError(
            Fault(str(path), f"is no file, folder or bundled case; {suggestion(str(case), bundled_cases())}")
        )
    faults: list[Fault] = []
    settings = _settings(path / "case.yaml")
    script = path / "case.m" if path.is_dir() else path
    matpower = read_source(script, limits.TABLE_BYTES) if script.exists() else None
    declared = STUDY_TABLES if matpower else TABLES
    sources: dict[str, Source] = find_sources(path, declared, faults) if path.is_dir() else {}
    if tables is not None:
        more = find_sources(Path(tables), STUDY_TABLES, faults)
        sources |= more
        if not more:
            faults.append(Fault(str(tables), f"has none of the tables {', '.join(STUDY_TABLES)}"))
    refuse(faults)
    frames, files = read_table_set(sources, declared, faults)
    inputs = {stored_name(name, source): source.content for name, source in sources.items()}
    if matpower:
        parsed, base_mva = read_matpower(matpower)
        frames, files = parsed | frames, dict.fromkeys(NETWORK_TABLES, matpower.path) | files
        settings, inputs["case.m"] = settings.model_copy(update={"base_mva": base_mva}), matpower.content
    inputs["case.yaml"] = dump_yaml(settings.model_dump()).encode()
    name = path.resolve().name if path.is_dir() else path.stem
    return replace(
        build_case(name, frames, files, settings.base_mva, faults),
        description=settings.description,
        inputs=inputs,
    )


def build_case(
    name: str, frames: Frames, files: dict[str, str], base_mva: float, faults: list[Fault]
) -> Case:
    """From tables as the reader gives them. `faults` are those found so far."""
    if "reserve_zones" in frames and frames["reserve_zones"].empty:
        frames["reserve_zones"] = pd.DataFrame({"zone": [WHOLE_SYSTEM], "within": "", "row": 0})
    refuse([*faults, *match_names(frames, files, TABLES)])
    refuse(_row_faults(frames, files))
    buses, lines, dc, interfaces = (frames[table] for table in ("buses", "lines", "dc_lines", "interfaces"))
    tap = np.where(lines.tap_ratio == 0, 1, lines.tap_ratio)
    network = Network(
        buses=list(buses.bus),
        is_reference=buses.reference.to_numpy(bool),
        lines=list(lines.line),
        from_bus=positions(lines.from_bus, buses.bus),
        to_bus=positions(lines.to_bus, buses.bus),
        mw_per_radian=base_mva / (lines.reactance_pu.to_numpy() * tap),
        shift_radians=np.radians(lines.shift_degrees.to_numpy()),
        loss_per_mw2=lines.resistance_pu.to_numpy() / base_mva,
        rating_mw=np.where(lines.rating_mw == 0, np.inf, lines.rating_mw),
    )
    generators, members = frames["generators"], frames["interface_lines"]
    offers = offers_at_cost(
        generators, positions(generators.bus, buses.bus), frames["cost_points"], files, faults
    )
    reserves = read_reserves(frames, files, offers, faults)
    refuse(faults)
    dc_ends = positions(dc.from_bus, buses.bus), positions(dc.to_bus, buses.bus)
    dc_lines = DcLines(*dc_ends, *dc[["min_mw", "max_mw", "loss_share", "fixed_loss_mw"]].to_numpy(float).T)
    at = positions(members.interface, interfaces.interface), positions(members.line, lines.line)
    weights = sparse.csr_array((members.weight.to_numpy(), at), (len(interfaces), len(lines)))
    limits_mw = interfaces.forward_mw.to_numpy(), interfaces.backward_mw.fillna(np.inf).to_numpy()
    flowgates = Interfaces(list(interfaces.interface), weights, *limits_mw)
    return Case(name, "", frames, files, {}, network, offers, dc_lines, flowgates, reserves)


def _settings(path: Path) -> CaseSettings:
    if not os.path.isfile(path):
        return CaseSettings()
    values = load_yaml(read_source(path, limits.YAML_BYTES))
    check_format_version(values.get("format_version"), str(path))
    return validate(CaseSettings, values, lambda _: str(path))


def _row_faults(frames: Frames, files: dict[str, str]) -> Iterator[Fault]:
    def where(table: str, wrong: pd.Series, column: str | None, cause: str) -> Iterator[Fault]:
        key = TABLES[table].keys[0].name
        for row in frames[table][wrong].itertuples():
            ends = f" (bus {row.from_bus} to {row.to_bus})" if "from_bus" in frames[table] else ""
            yield Fault(files[table], f"{key} {getattr(row, key)}{ends} {cause}", row.row, column)

    lines, dc, factors = frames["lines"], frames["dc_lines"], frames["load_factors"]
    if frames["buses"].empty:
        yield Fault(files["buses"], "has no bus in service")
    yield from where(
        "lines", lines.reactance_pu.abs() < _LEAST_REACTANCE_PU, "reactance_pu", "has zero reactance"
    )
    yield from where(
        "lines", lines.tap_ratio.between(0, 0.01, "neither"), "tap_ratio", "has a ratio under 0.01"
    )
    for table in ("lines", "dc_lines"):
        yield from where(
            table, frames[table].from_bus == frames[table].to_bus, "to_bus", "joins a bus to itself"
        )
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
    areas = [EVERY_AREA, *filter(None, frames["buses"].area.unique())]
    for row in (
        factors[~factors.area.map(fold).isin(set(map(fold, areas)))].drop_duplicates("area").itertuples()
    ):
        yield Fault(
            files["load_factors"],
            f"{row.area!r} is no bus's area; {suggestion(row.area, areas)}",
            row.row,
            "area",
        )
