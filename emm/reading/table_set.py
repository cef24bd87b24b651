"""A folder of declared tables: find their files, read them, and match the names between them."""

import difflib
import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import pandas as pd

from emm.errors import Fault, InputError, suggestion
from emm.reading import limits
from emm.reading.declaration import Table
from emm.reading.reader import empty_table, fold, read_table
from emm.reading.source import Source, read_source

Frames = dict[str, pd.DataFrame]
_SUFFIXES = (".csv", ".xlsx")
_UNREAD_SUFFIXES = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".tsv", ".txt", ".parquet", ".gz", ".zip")


def find_sources(
    folder: Path | None,
    tables: Mapping[str, Table],
    faults: list[Fault],
    replaced: Mapping[str, Path | Source] | None = None,
    likeness: float = 0.6,
    warnings: list[str] | None = None,
) -> dict[str, Source]:
    """The content of each table that is in the folder, or that `replaced` gives.

    Another file is taken for a misspelling if its name has this `likeness` to an absent table's.
    """
    replaced = replaced or {}
    if folder and not folder.is_dir():
        raise InputError(Fault(str(folder), "is no folder"))
    beside = sorted(folder.iterdir()) if folder else []
    files = [path for path in beside if path.suffix.lower() in _SUFFIXES]
    faults += _stray_files(files, tables, replaced, likeness)
    sources = {}
    for name, table in tables.items():
        given = replaced.get(name)
        if isinstance(given, Source):
            sources[name] = given
            continue
        found = [given] if given else [path for path in files if path.stem.lower() == name]
        if len(found) > 1:
            faults.append(Fault(str(found[0]), f"{found[1].name} holds the same table; remove one of them"))
        elif found:
            try:
                sources[name] = read_source(found[0], limits.TABLE_BYTES)
            except InputError as error:
                faults += error.faults
        elif folder and not table.optional:
            others = [path.name for path in beside if _table_meant(path, [name])]
            advice = f"; {others[0]} is not read: {_how_to_save(name)}" if others else ""
            faults.append(Fault(str(folder / f"{name}.csv"), f"this table is missing{advice}"))
    if warnings is not None:
        warnings += _unread_tables(beside, tables, sources)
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


def _unread_tables(
    beside: list[Path], tables: Collection[str], sources: Mapping[str, Source]
) -> Iterator[str]:
    """An edit that was saved under another name or in another format would change nothing, without a word."""
    used = {os.path.abspath(source.path) for source in sources.values()}
    for path in beside:
        is_table = path.suffix.lower() in _SUFFIXES and path.stem.lower() in tables
        if is_table or os.path.abspath(path) in used or not (name := _table_meant(path, tables)):
            continue
        if name in sources:
            yield f"{path} is not used: the {name} table is read from {Path(sources[name].path).name}"
        else:
            yield f"{path} is not used: if it is the {name} table, {_how_to_save(name)}"


def _table_meant(path: Path, tables: Collection[str]) -> str | None:
    """The table whose name a file's begins with, or is close to if it has a format that is not read."""
    if path.name.startswith(("~", ".")) or not path.is_file():
        return None
    stem = fold(path.name.partition(".")[0].replace("-", " "))
    names = [name for name in tables if stem.startswith(name)]
    if not names and path.suffix.lower() in _UNREAD_SUFFIXES:
        names = difflib.get_close_matches(stem, tables, n=1, cutoff=0.8)
    return max(names, key=len, default=None)


def _how_to_save(name: str) -> str:
    return f"save it as {name}.csv or {name}.xlsx"


def _stray_files(
    files: list[Path], tables: Mapping[str, Table], replaced: Mapping[str, Path | Source], likeness: float
) -> Iterator[Fault]:
    """A misnamed optional table would otherwise be left out without a word."""
    present = {path.stem.lower() for path in files}
    absent = [name for name in tables if name not in present and name not in replaced]
    named = {os.path.abspath(file) for file in replaced.values() if isinstance(file, Path)}
    for path in files:
        # `fuel_prices (1)` is more likely a copy of a table that is there than a misspelling of another.
        copied = [name for name in tables if name in present and path.stem.lower().startswith(name)]
        nearest = difflib.get_close_matches(path.stem.lower(), absent + copied, n=1, cutoff=likeness)
        near = [name for name in nearest if name in absent]
        is_stray = path.stem.lower() not in tables and os.path.abspath(path) not in named
        if is_stray and not path.name.startswith(("~", ".")) and near:
            hint = f"did you mean {near[0]!r}?"
            yield Fault(str(path), f"is no table's name; {hint} If it is no input, move it out of the folder")
