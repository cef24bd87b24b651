"""Start a project: a scenario and its tables, ready to edit."""

import os
from collections.abc import Iterator
from pathlib import Path

import yaml
from pydantic import BaseModel

from emm.errors import Fault, InputError
from emm.formats import FORMAT_VERSION
from emm.reading.declaration import Table
from emm.reading.validation import unit_of
from emm.scenario.bundled import bundled_data_sets
from emm.scenario.history import last_actual_year
from emm.scenario.layout import blank_columns
from emm.scenario.scenario import load_scenario, standalone_files, tables_of
from emm.scenario.tables import TABLES


def init(folder: str | os.PathLike[str], scenario: str | os.PathLike[str] = "reference") -> Path:
    """Write `scenario.yaml` and `inputs/` into `folder`, and return the first. Nothing is replaced."""
    loaded, root = load_scenario(scenario), Path(folder)
    files = standalone_files(loaded)
    description = f"Started from {loaded.name}"
    update = {
        "description": description,
        "data": "inputs",
        "tables": {},
        "end_year": loaded.years[-1],
        "format_version": FORMAT_VERSION,
    }
    last_actual = last_actual_year(tables_of(loaded), loaded.years[0])
    if loaded.settings.history_until == last_actual:
        update["history_until"] = None  # so that a further year of history counts once its rows are added
    settings = loaded.settings.model_copy(update=update)
    files["scenario.yaml"] = "\n".join(_explained(settings)).lstrip().encode() + b"\n"
    for name, table in TABLES.items():
        if name not in loaded._sources:
            files[f"inputs/{name}.csv"] = _header(table, last_actual + 1).encode()
    credits = bundled_data_sets().get(loaded.settings.data, Path(loaded.settings.data)) / "SOURCES.md"
    if credits.is_file():
        files["inputs/SOURCES.md"] = credits.read_bytes()
    if taken := [name for name in files if os.path.lexists(root / name)]:
        raise InputError(Fault(str(root / taken[0]), "exists already; choose another folder"))
    try:
        (root / "inputs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(Fault(str(root), f"cannot be made a folder: {error.strerror}")) from None
    for name, content in files.items():
        (root / name).write_bytes(content)
    return root / "scenario.yaml"


def _explained(section: BaseModel, indent: str = "") -> Iterator[str]:
    """Each setting, under a comment with its meaning."""
    values = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(inner := getattr(section, name), BaseModel):
            yield f"\n{name}:"
            yield from _explained(inner, "  ")
        else:
            yield f"{indent}# {field.description}" + (f" ({unit})" if (unit := unit_of(field)) else "")
            flow = yaml.safe_dump([values[name]], default_flow_style=True, allow_unicode=True, width=10**6)
            yield f"{indent}{name}: {flow.strip()[1:-1]}"


def _header(table: Table, first_year: int) -> str:
    if table.hourly_columns:
        return "time\n"
    names = [column.name for column in table.columns]
    names += map(str, blank_columns(table, first_year))
    return ",".join(names) + "\n"
