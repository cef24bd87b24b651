"""Write the reference pages from the declarations. Run it with `make docs`."""

import math
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from emm import companions
from emm.network import tables as network
from emm.network.study_file import StudyInputs, StudySettings
from emm.projection.state import COMPONENTS, VARIABLES
from emm.reading.declaration import Column, Table
from emm.reading.validation import dotted_fields, range_of, unit_of
from emm.results.cases import dotted_settings
from emm.results.tables import TABLES as OUTPUT_TABLES
from emm.scenario.scenario import load_scenario
from emm.scenario.settings import DataSetSettings, Settings
from emm.scenario.tables import TABLES

NOTICE = "<!-- Written by docs/generate_reference.py. Change the declarations and run `make docs`. -->"
PART_NOTICE = NOTICE.replace("Written by", "The rest is written by")
DOCS = Path(__file__).parent
NETWORK_INTRO = (
    "These describe a network for [`emm opf`](opf.md), [`emm flow`](ac.md) and [`emm market`](market.md).\n"
    "[`emm wheel`](wheeling.md#inputs) has tables of its own."
)
NETWORK_INPUTS = StudyInputs("case.yaml", StudySettings, network.TABLES)


def pages() -> dict[str, str]:
    """The text of each generated page, by its file name in `docs/`."""
    return {
        "tables.md": _tables_page(),
        "settings.md": _settings_page(),
        "outputs.md": _outputs_page(),
        "network_tables.md": page("Network tables", NETWORK_INTRO, *_study_blocks(NETWORK_INPUTS, "##")),
        **{f"{name}.md": _companion_page(name, inputs) for name, inputs in companion_inputs().items()},
    }


def companion_inputs() -> dict[str, StudyInputs]:
    """By the name of its folder, for each companion whose `tables.py` declares `INPUTS`."""
    names = sorted(path.parent.name for path in Path(companions.__file__).parent.glob("*/tables.py"))
    modules = {name: import_module(f"emm.companions.{name}.tables") for name in names}
    return {name: module.INPUTS for name, module in modules.items() if hasattr(module, "INPUTS")}


def page(title: str, *blocks: str) -> str:
    return "\n\n".join([NOTICE, f"# {title}", *blocks]) + "\n"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    # A pair of bare dollar signs would be rendered as a formula.
    escapes = str.maketrans({"|": r"\|", "$": r"\$"})
    return "\n".join("| " + " | ".join(cell.translate(escapes) for cell in line) + " |" for line in lines)


def _tables_page() -> str:
    index = (
        (f"[`{name}`](#{name})", "optional" if table.optional else "required", table.meaning)
        for name, table in TABLES.items()
    )
    return page(
        "Input tables",
        "A data set holds each table as `NAME.csv` or `NAME.xlsx`; see [Inputs](inputs.md). The key columns\n"
        "together identify a row. A column with a default may be left out, or have blank cells. Money is in\n"
        "dollars of the base year. A share is a fraction of one: write `0.08` or `8%`.",
        markdown_table(("Table", "File", "Holds"), index),
        *(block for table in TABLES.values() for block in _table_blocks(table)),
    )


def _companion_page(name: str, inputs: StudyInputs) -> str:
    """The page as it stands down to the notice, and then its inputs."""
    prose = (DOCS / f"{name}.md").read_text(encoding="utf-8").partition(PART_NOTICE)[0].rstrip()
    text = "\n\n".join([prose, PART_NOTICE, "## Inputs", *_study_blocks(inputs, "###")]) + "\n"
    for table in network.TABLES.keys() - inputs.tables.keys():  # these are on another page
        text = text.replace(f"](#{table})", f"](network_tables.md#{table})")
    return text


def _study_blocks(inputs: StudyInputs, heading: str) -> list[str]:
    optional = ", ".join(f"`{name}`" for name, table in inputs.tables.items() if table.optional)
    return [
        "A study's folder holds these files, which are read like [other inputs](inputs.md).\n"
        f"These tables may be left out: {optional}.",
        f"{heading} {inputs.file_name}",
        _settings_table(dotted_fields(inputs.settings)),
        *(block for table in inputs.tables.values() for block in _table_blocks(table, heading)),
    ]


def _table_blocks(table: Table, heading: str = "##") -> list[str]:
    header = ("Column", "Unit", "Range", "Default", "Meaning")
    if table.hourly_columns:
        time = ("`time` or `hour`", "", "whole years", "key", "See [Hourly series](hourly_series.md)")
        series = _column_row(table.hourly_columns, table.values[0], "may be left out")
        return [f"{heading} {table.name}", table.meaning, markdown_table(header, [time, series])]
    rows = [
        _column_row(f"`{column.name}`", column, "key" + ", may be blank" * column.optional)
        for column in table.keys
    ]
    rows += [_column_row(f"`{column.name}`", column, _cell_default(column)) for column in table.values]
    meaning = table.meaning
    if across := table.across:
        key = across.key
        meaning += f"\nThe columns after the keys are headed by {key.name} ({_allowed(key)})."
        default = "required" if across.complete else "gaps allowed"
        rows.append(_column_row(f"one per {key.name}", across.value, default))
    return [f"{heading} {table.name}", meaning, markdown_table(header, rows)]


def _column_row(label: str, column: Column, default: str) -> tuple[str, ...]:
    return label, column.unit, _allowed(column), default, column.meaning


def _allowed(column: Column) -> str:
    if column.choices:
        return ", ".join(column.choices)
    if column.refers_to:
        return f"a name in [`{column.refers_to}`](#{column.refers_to})"
    if column.kind in ("name", "text"):
        return column.kind
    if column.kind == "flag":
        return "yes, no"
    if math.isinf(column.high):
        return "any" if math.isinf(column.low) else f"{column.low:.10g} or more"
    return f"{column.low:.10g} to {column.high:.10g}"


def _cell_default(column: Column) -> str:
    if not column.optional:
        return "required"
    if column.kind == "flag":
        return "yes" if column.default else "no"
    return "blank" if column.default is None else _as_yaml(column.default)


def _settings_page() -> str:
    sections: dict[str, list[tuple[str, FieldInfo]]] = {}
    for name, field in dotted_fields(Settings):
        sections.setdefault(name.rpartition(".")[0] or "General", []).append((name, field))
    return page(
        "Settings",
        "`--set` and `--vary` take these dotted names. In a scenario file the part after the dot is\n"
        "indented under its section. [Inputs](inputs.md) explains `extends`, paths and schedules, and the\n"
        "[glossary](glossary.md) explains the terms.",
        _data_set_defaults(),
        *(block for title, fields in sections.items() for block in (f"## {title}", _settings_table(fields))),
        "## dataset.yaml",
        "This file lies beside a data set's tables. It holds what belongs to the base year in any scenario.",
        _settings_table(dotted_fields(DataSetSettings)),
    )


def _data_set_defaults() -> str:
    name = Settings.model_fields["data"].default
    used = dict(dotted_settings(load_scenario().settings.model_dump()))
    plain = dict(dotted_settings(Settings.model_validate({}).model_dump()))
    numbers = (key for key in plain if isinstance(used.get(key), float) and used[key] != plain[key])
    changed = ", ".join(f"`{key}: {_as_yaml(used[key])}`" for key in numbers)
    return f"A data set can change the defaults below. The reference, on `{name}`, has {changed}."


def _settings_table(fields: Iterable[tuple[str, FieldInfo]]) -> str:
    rows = (
        (
            f"`{name}`",
            unit_of(field),
            "true, false" if field.annotation is bool else range_of(field),
            "required" if field.is_required() else f"`{_as_yaml(field.default)}`",
            field.description or "",
        )
        for name, field in fields
    )
    return markdown_table(("Setting", "Unit", "Range", "Default", "Meaning"), rows)


def _outputs_page() -> str:
    folder = (
        ("`report.html`", "Charts, in one file that works offline"),
        ("`tables/`", "The long tables below, as UTF-8 CSV"),
        ("`results.nc`", "The whole state, with units: the variables below"),
        ("`scenario.yaml`, `inputs/`", "Every setting and table. `emm run DIR` repeats the run"),
        (
            "`manifest.json`",
            "Status, warnings, versions, input hashes, timings, and the files that emm wrote",
        ),
    )
    tables = (
        (f"`{name}`", table.keys.replace(" ", ", "), ", ".join(table.columns), table.meaning)
        for name, table in OUTPUT_TABLES.items()
    )
    variables = ((f"`{name}`", v.dims.replace(" ", ", "), v.unit, v.meaning) for name, v in VARIABLES.items())
    return page(
        "Outputs",
        markdown_table(("In a run folder", "Holds"), folder),
        "## Tables",
        "Each table has a last column `history`, which is `True` in the base year and in any later year of\n"
        "[history](inputs.md#history).",
        "Tables start at the base year. Money is in its dollars unless named nominal. A service that sells\n"
        "nothing in some year shows the price that it would pay. In the CSV files, a name that looks like a\n"
        "formula [gets a leading apostrophe](exports.md#names-stay-text).",
        markdown_table(("Table", "A row for each", "Columns", "Holds"), tables),
        "The price components are " + ", ".join(f"`{name}`" for name in COMPONENTS) + ".",
        "## Variables",
        "These are in `results.nc`, and in `emm.open_run(DIR).dataset`.",
        markdown_table(("Variable", "Dimensions", "Unit", "Meaning"), variables),
    )


def _as_yaml(value: Any) -> str:
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(map(_as_yaml, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.10g}"
    return "null" if value is None else str(value) or '""'


if __name__ == "__main__":
    for file_name, text in pages().items():
        (DOCS / file_name).write_text(text, encoding="utf-8", newline="\n")
