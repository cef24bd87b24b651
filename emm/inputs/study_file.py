"""Find the settings file of a companion study, and read it with its overrides."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from emm.errors import Fault, InputError, suggestion
from emm.inputs import limits
from emm.inputs.bundled import INPUT_DATA
from emm.inputs.layers import Layer, override_layer, resolve
from emm.inputs.settings import Section
from emm.inputs.source import Source, read_source
from emm.inputs.validation import Model, check_format_version
from emm.inputs.yaml_loader import dump_yaml, load_yaml

MATPOWER_FILE = "case.m"


class StudySettings(Section):
    format_version: int = Field(default=limits.FORMAT_VERSION, ge=1, description="Version of this format")
    description: str = Field(default="", description="Shown in the report")
    base_mva: float = Field(default=100, ge=1e-3, le=1e6, description="Base of the tables' per-unit values")
    network: str | None = Field(
        default=None, description=f"A MATPOWER file. By default `{MATPOWER_FILE}`, if the folder has one"
    )


class StudyFile:
    """A study is given by a bundled name, its folder, a YAML file beside its tables, or a MATPOWER file."""

    def __init__(self, given: str | os.PathLike[str], file_name: str) -> None:
        bundled = {path.parent.name: path.parent for path in sorted(INPUT_DATA.glob(f"*/{file_name}"))}
        path = bundled.get(given, Path(given)) if isinstance(given, str) else Path(given)
        if not os.path.exists(path):
            cause = f"is no file, folder or bundled name; {suggestion(str(given), bundled)}"
            raise InputError(Fault(str(path), cause))
        self.file_name = file_name
        self.name = path.resolve().name if path.is_dir() else path.stem
        self.folder: Path | None = path
        self.path, self._matpower = path / file_name, path / MATPOWER_FILE
        if path.suffix.lower() in (".yaml", ".yml") and not path.is_dir():
            self.folder, self.path, self._matpower = path.parent, path, path.with_name(MATPOWER_FILE)
            self.name = path.resolve().parent.name if path.name == file_name else path.stem
        elif not path.is_dir():
            self.folder, self.path, self._matpower = None, Path(path.name), path

    def settings(self, model: type[Model], overrides: Mapping[str, Any] | None = None) -> Model:
        values = {}
        if self.folder and os.path.isfile(self.path):
            values = load_yaml(read_source(self.path, limits.YAML_BYTES))
            check_format_version(values.get("format_version"), str(self.path))
            if isinstance(values.get("network"), str):
                values["network"] = str(self.folder / os.path.expanduser(values["network"]))
        layers = [override_layer(key, value) for key, value in (overrides or {}).items()]
        return resolve([Layer(str(self.path), values), *layers], model)

    def matpower(self, settings: StudySettings) -> Source | None:
        if settings.network is None and not self._matpower.exists():
            return None
        return read_source(Path(settings.network or self._matpower), limits.TABLE_BYTES)

    def stored(self, settings: StudySettings, matpower: Source | None) -> dict[str, bytes]:
        """The files that repeat the study, less its tables."""
        files = {self.file_name: dump_yaml(settings.model_dump(exclude={"network"})).encode()}
        return files | ({MATPOWER_FILE: matpower.content} if matpower else {})
