"""A folder of declared tables: find their files, read them, and match the names between them."""

import difflib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from emm.errors import Fault, InputError, suggestion
from emm.reading import limits
from emm.reading.declaration import Table
from emm.reading.reader import empty_table, fold, read_table
from emm.reading.source import Source, read_source

Frames = dict[str, pd.DataFrame]
_SUFFIXES = (".csv", ".xlsx")


def find_sources(
    folder: Path,
    tables: Mapping[str, Table],
    faults: list[Fault],
    replaced: Mapping[str, str] | None = None,
    likeness: float = 0.6,
) -> dict[str, Source]:
    """The content of each table that is in the folder, or that `replaced` names a file for.

    Another file is taken for a misspelling if its name has this `likeness` to an absent table's.
    """
    replaced = replaced or {}
    if not folder.is_dir():
        raise InputError(Fault(str(folder), "is no folder"))
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in _SUFFIXES]
    faults += _stray_files(files, tables, replaced, likeness)
    sources = {}
    for name, table in tables.items():
        found = (
            [Path(replaced[name])]
            if name in replaced
            else [path for path in files if path.stem.lower() == name]
        )
        if len(found) > 1:
            faults.append(Fault(str(found[0]), f"{found[1].name} holds the same table; remove one of them"))
        elif found:
            try:
                sources[name] = read_source(found[0], limits.TABLE_BYTES)
            except InputError as error:
                faults += error.faults
        elif not table.optional:
            faults.append(Fault(str(folder / f"{name}.csv"), "this table is missing"))
    return sources


def read_table_set(
    sources: Mapping[str, Source],
    tables: Mapping[str, Table],
    faults: list[Fault],
    warnings: list[str] | None = None,
) -> tuple[Frames, dict[str, str]]:
    """Each table that can be read, empty if it has no source; and the file that messages name for each."""
    frames = {}
    for name, table in tables.items():
        try:
            frames[name] = (
                read_table(sources[name], table, warnings, sharing(sources, name))
                if name in sources
                else empty_table(table)
            )
        except InputError as error:
            faults += error.faults
    return frames, {name: sources[name].path if name in sources else f"{name}.csv" for name in tables}


def sharing(sources: Mapping[str, Source], name: str) -> list[str]:
    """The tables that are read from the same workbook as this one."""
    return [other for other, source in sources.items() if source.content == sources[name].content]


def match_names(frames: Frames, files: Mapping[str, str], tables: Mapping[str, Table]) -> Iterator[Fault]:
    """Give each name the spelling of the table that defines it. A blank optional name refers to nothing."""
    for name, frame in frames.items():
        for declared in tables[name].columns:
            if declared.refers_to not in frames:
                continue
            defined = frames[declared.refers_to][tables[declared.refers_to].keys[0].name].unique()
            known = {fold(found): found for found in (*defined, *declared.also, "")}
            spelling = {found: known.get(fold(found), found) for found in frame[declared.name].unique()}
            for found in (found for found in spelling if fold(found) not in known):
                cause = f"{found!r} is not in {files[declared.refers_to]}; {suggestion(found, defined)}"
                yield Fault(
                    files[name], cause, int(frame["row"][frame[declared.name] == found].min()), declared.name
                )
            frame[declared.name] = frame[declared.name].map(spelling).astype(frame[declared.name].dtype)


def stored_name(name: str, source: Source) -> str:
    """The file name under which a table's content is saved again."""
    return name + (".xlsx" if source.content.startswith(b"PK\x03\x04") else ".csv")


def stored_tables(sources: Mapping[str, Source]) -> dict[str, bytes]:
    return {stored_name(name, source): source.content for name, source in sources.items()}


def row_faults(file: str, rows: pd.DataFrame, column: str | None, cause: str) -> Iterator[Fault]:
    """A fault for each row. `cause` has the row's cells filled in, by column name in braces."""
    for row in rows.to_dict("records") if len(rows) else ():
        yield Fault(file, cause.format(**row), row["row"] or None, column)


def _stray_files(
    files: list[Path], tables: Mapping[str, Table], replaced: Mapping[str, str], likeness: float
) -> Iterator[Fault]:
    """A misnamed optional table would otherwise be left out without a word."""
    present = {path.stem.lower() for path in files}
    absent = [name for name in tables if name not in present and name not in replaced]
    named = {os.path.abspath(file) for file in replaced.values()}
    for path in files:
        # `fuel_prices (1)` is more likely a copy of a table that is there than a misspelling of another.
        copied = [name for name in tables if name in present and path.stem.lower().startswith(name)]
        nearest = difflib.get_close_matches(path.stem.lower(), absent + copied, n=1, cutoff=likeness)
        near = [name for name in nearest if name in absent]
        is_stray = path.stem.lower() not in tables and os.path.abspath(path) not in named
        if is_stray and not path.name.startswith(("~", ".")) and near:
            hint = f"did you mean {near[0]!r}?"
            yield Fault(str(path), f"is no table's name; {hint} If it is no input, move it out of the folder")
