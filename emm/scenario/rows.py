"""A scenario's `rows` change or add a few rows of a table. The result is a whole table like any other."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from emm.errors import Fault, InputError, suggestion
from emm.reading.declaration import Table
from emm.reading.given import frame_source, table_source
from emm.reading.layers import Layer
from emm.reading.reader import empty_table, fold, read_table
from emm.reading.source import Source
from emm.reading.table_set import sharing
from emm.scenario.layout import file_layout
from emm.scenario.tables import TABLES

ROWS = "rows"
_FLAGS = ("--set", "--vary")
_FIRST_ROW = 2  # under the header

Place = tuple[str, int]  # a file, and a row of it


@dataclass
class EditedTables:
    sources: dict[str, Source]
    given: dict[str, Source] = field(default_factory=dict)  # the edits themselves, by their paths
    warnings: list[str] = field(default_factory=list)
    written_at: dict[Place, Place] = field(default_factory=dict)  # for each row of an edited table

    @contextlib.contextmanager
    def faults_where_written(self) -> Iterator[None]:
        """The edited table is in no file that the user could open."""
        try:
            yield
        except InputError as error:
            places = (self.written_at.get((f.file, f.row or 0), (f.file, f.row)) for f in error.faults)
            faults = zip(error.faults, places, strict=True)
            raise InputError(*(replace(f, file=file, row=row) for f, (file, row) in faults)) from None

    def where_written(self, warning: str) -> str:
        found = re.match(r"(.*?), row (\d+)", warning)
        if found and (place := self.written_at.get((found[1], int(found[2])))):
            return f"{place[0]}, row {place[1]}{warning[found.end() :]}"
        return warning


def edits_in_force(layers: list[Layer]) -> dict[str, list[tuple[str, Any]]]:
    """Each table's edits with their origins. A table that is given whole undoes earlier files' edits."""
    edits: dict[str, list[tuple[str, Any]]] = {}
    for layer in layers:
        for name in edits.keys() & (layer.values.get("tables") or {}).keys():
            edits[name] = [edit for edit in edits[name] if edit[0] in _FLAGS]
        by_table = {} if layer.values.get(ROWS) is None else layer.values[ROWS]
        if not isinstance(by_table, Mapping):
            raise InputError(Fault(layer.origin, "rows: expected a table's name, with its rows below it"))
        for name, given in by_table.items():
            if name not in TABLES:
                hint = suggestion(str(name), TABLES)
                raise InputError(Fault(layer.origin, f"rows.{name}: unknown table; {hint}"))
            if TABLES[name].hourly_columns:
                raise InputError(
                    Fault(layer.origin, f"rows.{name}: give an hourly series whole, in `tables`")
                )
            edits.setdefault(name, []).append((layer.origin, given))
    return {name: found for name, found in edits.items() if found}


def edit_tables(sources: dict[str, Source], layers: list[Layer]) -> EditedTables:
    edited = EditedTables(dict(sources))
    for name, edits in edits_in_force(layers).items():
        table = TABLES[name]
        rows: dict[tuple[Any, ...], dict[Any, Any]] = {}
        places: dict[tuple[Any, ...], Place] = {}
        parts = []
        if name in sources:
            whole = read_table(sources[name], table, edited.warnings, sharing(sources, name))
            parts.append((sources[name].path, whole))
        parts += [_read_edit(origin, given, table, edited) for origin, given in edits]
        for path, long in parts:
            for number, cells in file_layout(long, table).to_dict("index").items():
                key = tuple(fold(str(cells[column.name])) for column in table.keys)
                filled = {column: cell for column, cell in cells.items() if pd.notna(cell) and cell != ""}
                rows[key], places[key] = rows.get(key, {}) | filled, (path, number)
        named = list(file_layout(empty_table(table), table))
        across = sorted({column for cells in rows.values() for column in cells} - set(named))
        frame = pd.DataFrame(list(rows.values()), columns=[*named, *across])
        path = f"{name} with the scenario's rows"
        edited.sources[name] = replace(frame_source(frame, name), path=path)
        edited.written_at |= {(path, at): place for at, place in enumerate(places.values(), _FIRST_ROW)}
    return edited


def _read_edit(origin: str, given: Any, table: Table, edited: EditedTables) -> tuple[str, pd.DataFrame]:
    """A file, a DataFrame or a list of rows, with its cells checked."""
    if isinstance(given, str | os.PathLike | pd.DataFrame):
        source = table_source(given, table)
        edited.given[source.path] = source
        return source.path, read_table(source, _keys_suffice(table), edited.warnings)
    path = f"{origin}: rows.{table.name}"
    if not (isinstance(given, list | tuple) and given and all(isinstance(row, Mapping) for row in given)):
        example = ", ".join(f"{column.name}: ..." for column in table.keys)
        cause = f"found {given!r:.80}, expected a file, or a list of rows such as [{{{example}, ...}}]"
        raise InputError(Fault(path, cause))
    frame = pd.DataFrame([{str(column): cell for column, cell in row.items()} for row in given], dtype=object)
    known = [column.name for column in table.columns]
    for column in frame:
        if fold(column) not in map(fold, known) and not (table.across and column.lstrip("h").isdecimal()):
            raise InputError(Fault(path, f"{column!r} is no column; {suggestion(column, known)}"))
    try:
        source = replace(frame_source(frame, table.name), path=path)
        long = read_table(source, _keys_suffice(table), edited.warnings)
    except InputError as error:
        raise InputError(*map(_without_header, error.faults)) from None
    return path, long.assign(row=long.row - 1)


def _without_header(fault: Fault) -> Fault:
    """A list has no header, so its first row is row 1."""
    cause = re.sub(r"(?<=\brow )\d+", lambda number: str(int(number[0]) - 1), fault.cause)
    return replace(fault, cause=cause, row=(fault.row or 1) - 1 or None)


def _keys_suffice(table: Table) -> Table:
    """Any other cell may be blank, and then stays as it was. A flag is text here, or blank would be false."""
    values = tuple(
        replace(column, optional=True, default=None, kind="text" if column.kind == "flag" else column.kind)
        for column in table.values
    )
    return replace(table, values=values, across=table.across and replace(table.across, complete=False))
