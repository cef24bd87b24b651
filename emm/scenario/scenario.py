"""A scenario: checked settings with the content of every input file."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from emm.errors import Fault, InputError, refuse, suggestion
from emm.formats import FORMAT_VERSION, check_format_version
from emm.reading import limits
from emm.reading.layers import Layer, origin_of
from emm.reading.reader import empty_table, read_table
from emm.reading.source import Source, read_source
from emm.reading.table_set import find_sources, sharing, stored_name
from emm.reading.validation import validate
from emm.reading.yaml_loader import dump_yaml, load_yaml
from emm.scenario.bundled import bundled_data_sets
from emm.scenario.checks import check_settings, respelt
from emm.scenario.dataset import read_tables
from emm.scenario.doubts.settings import setting_doubts
from emm.scenario.doubts.unused import unused_files
from emm.scenario.history import assumptions_in_history, last_actual_year
from emm.scenario.hourly import NO_ROW
from emm.scenario.layers import file_layers, find_scenario, override_layer, resolve_settings
from emm.scenario.layout import blank_columns, file_layout
from emm.scenario.rows import edit_tables, edits_in_force
from emm.scenario.settings import ONLY_FOR_BANDS, DataSetSettings, Settings
from emm.scenario.tables import TABLES
from emm.scenario.uncertain import Departure
from emm.solver import option_faults

DEFAULT_PROJECTED_YEARS = 30
NOT_HASHED = {
    "description",
    "data",
    "tables",
    "end_year",
    "format_version",
    *ONLY_FOR_BANDS,
}  # tables and years count by value
_FORECAST_ERROR = 0.02  # of load; all that is left where each point has its own deviation for weather


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that a run needs. It holds no path that is read later, so it can go to another machine."""

    name: str
    settings: Settings
    _data_set: DataSetSettings = field(repr=False)
    _sources: dict[str, Source] = field(repr=False)
    _warnings: tuple[str, ...] = field(default=(), repr=False)
    _departures: tuple[Departure, ...] = field(default=(), repr=False)  # only in a draw of `emm bands`

    @property
    def years(self) -> range:
        """The base year, any history, and every projected year."""
        base_year = self._data_set.base_year
        default_end = (self.settings.history_until or base_year) + DEFAULT_PROJECTED_YEARS
        return range(base_year, (self.settings.end_year or default_end) + 1)

    def table(self, name: str) -> pd.DataFrame:
        """A copy of the input table in force, in its file's layout. Edit it, and pass it back in `tables`."""
        if name not in TABLES:
            raise InputError(Fault("table", f"{name!r} is no input table; {suggestion(name, TABLES)}"))
        table, source = TABLES[name], self._sources.get(name)
        long = read_table(source, table, None, sharing(self._sources, name)) if source else empty_table(table)
        frame = file_layout(long, table).reset_index(drop=True)
        if long.empty:
            frame[blank_columns(table, (self.settings.history_until or self.years[0]) + 1)] = float("nan")
        return frame


def load_scenario(
    scenario: str | os.PathLike[str] = "reference", settings: Mapping[str, Any] | None = None, **more: Any
) -> Scenario:
    """Read and check a bundled scenario or a YAML file. `settings` overrides it by dotted name."""
    path = find_scenario(scenario, Path())
    overrides = {**(settings or {}), **more}
    layers = file_layers(path) + [override_layer(key, value) for key, value in overrides.items()]
    refuse(
        Fault(layer.origin, "has `vary`; run it with `emm sweep`")
        for layer in layers
        if "vary" in layer.values
    )
    return scenario_from(path, layers)


def scenario_from(path: Path, layers: list[Layer]) -> Scenario:
    folder = _data_folder(resolve_settings(layers).data, origin_of("data", layers))
    source = read_source(folder / "dataset.yaml", limits.YAML_BYTES)
    values = load_yaml(source)
    check_format_version(values.get("format_version"), source.path)
    data_set = validate(DataSetSettings, values, lambda _: source.path)
    layers = [Layer(source.path, data_set.settings), *layers]
    resolved = resolve_settings(layers)
    refuse(
        Fault(origin_of(f"solver.{option}", layers), cause)
        for option, value in resolved.solver.items()
        for cause in option_faults({option: value})
    )
    unread: list[str] = []
    whole = _table_sources(folder, resolved, layers, unread)
    edited = edit_tables(whole, layers)
    sources = edited.sources
    with edited.faults_where_written():
        tables, warnings = read_tables(tuple(sources.items()), data_set.base_year, data_set.optional_names)
    causes = check_settings(resolved, data_set.base_year, tables)
    refuse(Fault(origin_of(key, layers), f"{key}: {cause}") for key, cause in causes)
    settings = _with_data_defaults(respelt(resolved, tables), data_set, tables)
    files = {table: source.path for table, source in sources.items()}
    warnings = (
        *unread,
        *edited.warnings,
        *_overruled_shapes({*settings.tables, *edits_in_force(layers)}, sources, tables),
        *assumptions_in_history(settings, tables, files, data_set.base_year),
        *warnings,
        *unused_files(path, folder, whole | edited.given),
        *setting_doubts(settings, tables, files, data_set.base_year),
    )
    return Scenario(name_of(path), settings, data_set, sources, tuple(map(edited.where_written, warnings)))


def name_of(path: Path) -> str:
    return path.resolve().parent.name if path.stem == "scenario" else path.stem


def refuse_without_function(scenario: Scenario) -> None:
    """No file holds a planning function, so a scenario that had one would otherwise run without it."""
    if scenario.settings.planning.needs_function:
        cause = (
            "was run with a planning function, which no file holds. Give it again from Python, as in "
            "emm.run(..., planning_function=...), or do without it: --set planning.needs_function=false"
        )
        raise InputError(Fault(scenario.name, cause))


def _with_data_defaults(
    settings: Settings, data_set: DataSetSettings, tables: dict[str, pd.DataFrame]
) -> Settings:
    """Fill in the settings whose defaults depend on the data set."""
    update: dict[str, Any] = {
        "history_until": settings.history_until or last_actual_year(tables, data_set.base_year)
    }
    if "voll" not in settings.model_fields_set:
        update["voll"] = data_set.voll
    if "load_uncertainty" not in settings.reliability.model_fields_set and len(tables["load_deviations"]):
        update["reliability"] = settings.reliability.model_copy(update={"load_uncertainty": _FORECAST_ERROR})
    return settings.model_copy(update=update)


def tables_of(scenario: Scenario) -> dict[str, pd.DataFrame]:
    """Every table, checked and in long form. Callers must not change them."""
    data_set = scenario._data_set
    return read_tables(tuple(scenario._sources.items()), data_set.base_year, data_set.optional_names).tables


def input_hashes(scenario: Scenario) -> dict[str, str]:
    """SHA-256 of each table's file, and of the settings that bear on results."""
    hashes = {name: hashlib.sha256(source.content).hexdigest() for name, source in scenario._sources.items()}
    settings = [
        scenario.settings.model_dump(exclude=NOT_HASHED),
        scenario._data_set.model_dump(exclude={"description", "format_version", "settings"}),
        scenario.years[-1],
    ]
    return {"settings": hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest(), **hashes}


def standalone_files(scenario: Scenario) -> dict[str, bytes]:
    """The scenario as `scenario.yaml` and `inputs/`, which depend on nothing else."""
    settings = scenario.settings.model_dump(mode="json", exclude={"tables"})
    settings |= {"data": "inputs", "end_year": scenario.years[-1], "format_version": FORMAT_VERSION}
    files = {
        "scenario.yaml": dump_yaml(settings).encode(),
        "inputs/dataset.yaml": dump_yaml(
            scenario._data_set.model_dump(mode="json") | {"format_version": FORMAT_VERSION}
        ).encode(),
    }
    for name, source in scenario._sources.items():
        files[f"inputs/{stored_name(name, source)}"] = source.content
    return files


def _data_folder(data: str, origin: str) -> Path:
    bundled = bundled_data_sets()
    if data not in bundled and not os.path.isdir(data):
        hint = suggestion(os.path.basename(data), bundled)
        raise InputError(Fault(origin, f"data: {data!r} is no folder or bundled data set; {hint}"))
    return bundled.get(data, Path(data))


def _table_sources(
    folder: Path, settings: Settings, layers: list[Layer], warnings: list[str]
) -> dict[str, Source]:
    faults = [
        Fault(
            origin_of(f"tables.{name}", layers), f"tables.{name}: unknown table; {suggestion(name, TABLES)}"
        )
        for name in settings.tables
        if name not in TABLES
    ]
    frames = {source.path: source for layer in layers for source in layer.sources.values()}
    replaced = {name: frames.get(file) or Path(file) for name, file in settings.tables.items()}
    sources = find_sources(folder, TABLES, faults, replaced, warnings=warnings)
    refuse(faults)
    return sources


def _overruled_shapes(
    changed: set[str], sources: dict[str, Source], tables: dict[str, pd.DataFrame]
) -> Iterator[str]:
    """A scenario that replaces a table of shapes expects them to count."""
    for shapes, hourly in (("load_shapes", "hourly_load"), ("renewable_shapes", "hourly_renewables")):
        is_from_series = tables[shapes].row == NO_ROW
        if shapes in changed and hourly not in changed and is_from_series.any():
            yield f"{sources[shapes].path} is not used where {sources[hourly].path} has a series"
