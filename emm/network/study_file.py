"""Find the settings file of a companion study, and read it with its overrides."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from emm.errors import Fault, InputError, refuse, suggestion
from emm.formats import FORMAT_VERSION, check_format_version
from emm.network.matpower import read_matpower
from emm.network.matpower_file import is_mat_file
from emm.network.raw import read_raw
from emm.network.raw_file import is_raw_file
from emm.network.tables import NETWORK_TABLES
from emm.reading import limits
from emm.reading.bundled import INPUT_DATA
from emm.reading.declaration import Table
from emm.reading.given import table_source
from emm.reading.layers import Layer, dotted_layer, resolve
from emm.reading.settings import Section
from emm.reading.source import Source, read_source
from emm.reading.table_set import Frames, find_sources
from emm.reading.validation import Model
from emm.reading.yaml_loader import dump_yaml, load_yaml

MATPOWER_FILE, MAT_FILE, RAW_FILE = "case.m", "case.mat", "case.raw"
_SAME_NETWORK = ("case.yaml", "market.yaml")  # either command takes the network's settings from both
_WHEELS_OWN = "interchange"  # a table of `emm wheel`, and no misspelling of `area_interchange`
_COMMANDS = {"case.yaml": "opf", "market.yaml": "market", "wheeling.yaml": "wheel", "dataset.yaml": "run"}


class StudySettings(Section):
    format_version: int = Field(default=FORMAT_VERSION, ge=1, description="Version of this format")
    description: str = Field(default="", description="Shown in the report")
    base_mva: float = Field(
        default=100, ge=1e-3, le=1e6, description="Base of per-unit values; a case file has its own"
    )
    network: str | None = Field(
        default=None,
        description=f"A MATPOWER or RAW file. By default `{MATPOWER_FILE}` or `{RAW_FILE}` in the folder",
    )


@dataclass(frozen=True)
class StudyInputs:
    """What a kind of study is given. `make docs` and the tests find a companion's as `tables.INPUTS`."""

    file_name: str  # of its settings
    settings: type[StudySettings]
    tables: Mapping[str, Table]


class StudyFile:
    """A study is given by a bundled name, its folder, a YAML file beside its tables, or a case file."""

    def __init__(self, given: str | os.PathLike[str], file_name: str) -> None:
        bundled = {path.parent.name: path.parent for path in sorted(INPUT_DATA.glob(f"*/{file_name}"))}
        path = bundled.get(given, Path(given)) if isinstance(given, str) else Path(given)
        if not os.path.exists(path):
            cause = f"is no file, folder or bundled name; {suggestion(str(given), bundled)}"
            raise InputError(Fault(str(path), cause))
        if os.path.isfile(path / "manifest.json") and os.path.isdir(path / "inputs"):
            path /= "inputs"
        self.file_name = file_name
        self.warnings: list[str] = []  # about the folder and its tables, as they are read
        self._replaced: dict[str, Any] = {}
        self._known: set[str] = set()
        self.name = _folder_name(path) if path.is_dir() else path.stem
        self.folder: Path | None = path
        self.path, self._matpower = path / file_name, path / MATPOWER_FILE
        if path.suffix.lower() in (".yaml", ".yml") and not path.is_dir():
            self.folder, self.path, self._matpower = path.parent, path, path.with_name(MATPOWER_FILE)
            self.name = _folder_name(path.parent) if path.name == file_name else path.stem
        elif not path.is_dir():
            self.folder, self.path, self._matpower = None, Path(path.name), path
        elif not os.path.isfile(self.path):
            refuse(self._misnamed(path))

    def settings(self, model: type[Model], overrides: Mapping[str, Any] | None = None) -> Model:
        """`tables` and `tables.NAME` among the overrides replace tables of the folder."""
        others = {}
        for key, value in (overrides or {}).items():
            if key == "tables" and isinstance(value, Mapping):
                self._replaced |= value
            elif key.startswith("tables."):
                self._replaced[key.removeprefix("tables.")] = value
            else:
                others[key] = value
        layers = [Layer(str(self.path), self._values(self.path))]
        if self.file_name in _SAME_NETWORK:
            (other,) = (self.path.with_name(name) for name in _SAME_NETWORK if name != self.file_name)
            shared = {
                key: value for key, value in self._values(other).items() if key in StudySettings.model_fields
            }
            layers.insert(0, Layer(str(other), shared))
        return resolve([*layers, *(dotted_layer(*pair) for pair in others.items())], model)

    def sources(self, tables: Mapping[str, Table], faults: list[Fault]) -> dict[str, Source]:
        """The folder may also hold another command's tables, whose names are fairly like these."""
        self._known |= set(tables)
        refuse(
            Fault(f"tables.{name}", f"unknown table; {suggestion(str(name), tables)}")
            for name in self._replaced
            if name not in self._known
        )
        replaced = {
            name: Path(given) if isinstance(given, str | os.PathLike) else table_source(given, tables[name])
            for name, given in self._replaced.items()
            if name in tables
        }
        found: list[Fault] = []
        sources = find_sources(self.folder, tables, found, replaced, likeness=0.75, warnings=self.warnings)
        is_shared = self.folder and (self.folder / "wheeling.yaml").is_file() and _WHEELS_OWN not in tables
        faults += [fault for fault in found if not (is_shared and Path(fault.file).stem == _WHEELS_OWN)]
        return sources

    def matpower(self, settings: StudySettings) -> Source | None:
        """The study's case file, MATPOWER's or PSS/E's, if it has one."""
        paths = [self._matpower]
        if self.folder:
            raw = [path for path in sorted(self.folder.iterdir()) if path.name.lower() == RAW_FILE]
            paths += [self.folder / MAT_FILE, *raw]
        found = [Path(settings.network)] if settings.network else [path for path in paths if path.exists()]
        self.warnings += [f"{path}: is not read, since {found[0].name} is the case" for path in found[1:]]
        return read_source(found[0], limits.TABLE_BYTES) if found else None

    def costs_beside(self, network: Source, faults: list[Fault], is_needed: bool) -> dict[str, Source]:
        """The table `cost_points` in the folder of a case file that has no costs of its own."""
        table = {"cost_points": NETWORK_TABLES["cost_points"]}
        found = find_sources(Path(network.path).parent, table, faults, likeness=0.9)
        if is_needed and not found:
            lack = "has no costs, like any RAW file" if is_raw_file(network) else "has no mpc.gencost"
            cause = (
                f"{lack}. Put cost_points.csv beside it, with the "
                "columns generator, mw and usd_per_hour, and two or more rows for each running generator"
            )
            faults.append(Fault(network.path, cause))
        return found

    def stored(self, settings: StudySettings, matpower: Source | None) -> dict[str, bytes]:
        """The files that repeat the study, less its tables."""
        files = {self.file_name: dump_yaml(settings.model_dump(exclude={"network"})).encode()}
        if matpower:
            name = RAW_FILE if is_raw_file(matpower) else MAT_FILE if is_mat_file(matpower) else MATPOWER_FILE
            files[name] = matpower.content
        return files

    def _values(self, path: Path) -> dict[str, Any]:
        if not (self.folder and os.path.isfile(path)):
            return {}
        values = load_yaml(read_source(path, limits.YAML_BYTES))
        check_format_version(values.get("format_version"), str(path))
        if isinstance(values.get("network"), str):
            values["network"] = str(self.folder / os.path.expanduser(values["network"]))
        return values

    def _misnamed(self, folder: Path) -> Iterator[Fault]:
        """The settings file may be absent, so one by another name would be left out without a word."""
        for path in sorted(folder.iterdir()):
            if path.name in _COMMANDS and not {path.name, self.file_name} <= set(_SAME_NETWORK):
                yield Fault(
                    str(folder),
                    f"has {path.name} and no {self.file_name}, so it is for `emm {_COMMANDS[path.name]}`",
                )
            elif (
                path.name not in _COMMANDS
                and path.suffix.lower() in (".yaml", ".yml")
                and path.name[0] != "."
            ):
                yield Fault(
                    str(path),
                    f"would not be read; rename it {self.file_name}, or name it in place of its folder",
                )


def read_network_file(source: Source, warnings: list[str], needs_costs: bool) -> tuple[Frames, float]:
    """The network's tables and its base MVA. `cost_points` is among them only if the file has costs."""
    return read_raw(source, warnings) if is_raw_file(source) else read_matpower(source, warnings, needs_costs)


def _folder_name(folder: Path) -> str:
    folder = folder.resolve()
    return folder.parent.name if folder.name == "inputs" else folder.name
