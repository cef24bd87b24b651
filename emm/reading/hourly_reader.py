"""Read a table that has a row for each hour and a column for each series."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from emm.errors import Fault, InputError, refuse
from emm.reading.body import Body
from emm.reading.cells import Unreadable, fold, is_total, quoted, shows_number, tidy
from emm.reading.decimal_mark import find_decimal_mark
from emm.reading.declaration import Column, Table
from emm.reading.grid import HEADER_SEARCH_ROWS, Grid, Row, read_text_grid
from emm.reading.header import Header, data_rows
from emm.reading.hourly_clock import Clock
from emm.reading.hourly_times import read_clock
from emm.reading.own_use import zero_own_use
from emm.reading.source import Source
from emm.reading.stated_units import StatedUnits, is_unit_header, take_unit_row
from emm.reading.time_headers import is_daylight_flag, is_zone_header, time_name
from emm.reading.time_zones import FIXED_ZONE_HOURS
from emm.reading.units import unit_factor, unit_words
from emm.reading.unused import unused_columns, unused_sheets, without_notes
from emm.reading.workbook import is_workbook, read_workbook_grid

_MOST_COLUMNS = 2000  # a year of them is far past the limit on cells


@dataclass(frozen=True)
class HourlyFile:
    path: str
    header_row: int
    clock: Clock
    rows: np.ndarray  # the row number of each hour
    series: dict[str, np.ndarray]  # by header, from the first hour to the last
    notes: list[str]  # the headers of columns that hold text and no number


def read_hourly(
    source: Source, table: Table, warnings: list[str] | None = None, sharing: Collection[str] = ()
) -> HourlyFile | None:
    """None if there is only a header. Every fault is raised at once."""
    path, warnings = source.path, [] if warnings is None else warnings
    if is_workbook(source):
        grid = read_workbook_grid(source, table.name, _header_score)
    else:
        grid = read_text_grid(source, _header_score)
    if not _header_score(grid.rows):
        cause = f"expected a header that names a `time` or `hour` column, then {table.hourly_columns}"
        raise InputError(Fault(path, f"{'has no time column' if grid.rows else 'is empty'}; {cause}"))
    header = Header(_header_row(grid.rows[:HEADER_SEARCH_ROWS]))
    faults: list[Fault] = []
    if _row_score(header.row) > _MOST_COLUMNS:
        raise InputError(
            Fault(path, f"has more than the limit of {_MOST_COLUMNS:,} columns", header.row.number)
        )
    labelled = [at for at, label in enumerate(header.row.cells) if tidy(label)]
    grid, unit_row = take_unit_row(grid, header, labelled)
    grid = without_notes(path, grid, header, labelled, False, warnings)
    times, series, notes = _sort_columns(header, [r for r in grid.rows if r.number > header.row.number])
    if any(fold(header.label(at)) in table.series_keys for at in (*series, *notes)):
        cause = f"names its series row by row; expected one row for each hour, and {table.hourly_columns}"
        raise InputError(Fault(path, cause, header.row.number))
    for at in series:
        label = header.row.cells[at]
        if isinstance(label, Unreadable):
            faults.append(Fault(path, f"the header of column {at + 1} {label}", header.row.number))
        elif (first := header.named.setdefault(fold(label), at)) != at:
            cause = f"the header {quoted(label)} is repeated: columns {first + 1} and {at + 1}"
            faults.append(Fault(path, cause, header.row.number))
    (value,) = table.values
    columns = [replace(value, name=name) for name in header.named]
    header.named |= {f"time {at}": at for at in times}
    keys = tuple(Column(f"time {at}", "", "text") for at in times)
    rows = data_rows(path, grid, header, Table(table.name, "", keys, tuple(columns)), faults)
    has_every_row = not faults
    if not rows:
        refuse(faults)
        return None
    if not series:
        faults.append(Fault(path, f"has no column of numbers; expected {table.hourly_columns}"))
    try:
        decimal_mark = find_decimal_mark(path, header, rows, sorted(times + series), grid.delimiter)
    except InputError as error:
        raise InputError(*faults, *error.faults) from None
    body = Body(path, header, rows, decimal_mark, faults)
    unit_columns = [at for at in notes if is_unit_header(header.label(at))]
    unit = f"{value.unit} or MWh"  # an hour's energy is its mean power
    header.units = {at: found for at in series if (found := stated_unit(header.label(at), unit))}
    numeric = {at: replace(value, name=header.label(at), unit=unit) for at in series}
    StatedUnits(path, header, rows, numeric, decimal_mark, faults, warnings).heed(
        grid, unit_row, unit_columns
    )
    for at in series if value.is_metered else ():
        warnings += zero_own_use(path, header, rows, [at], decimal_mark)
    zones = [at for at in labelled if is_zone_header(header.label(at))]
    warnings += unused_columns(path, header, rows, {*times, *series, *unit_columns, *zones})
    warnings += unused_sheets(path, grid, sharing)
    values = {header.label(at): body.read(value, at) for at in series}
    try:
        clock = read_clock(path, header, rows, decimal_mark, warnings)
        warnings += () if clock.is_utc else _zones_in_titles(path, grid, header)
    except InputError as error:
        # A row that was set aside above would be reported again, as a gap.
        faults += error.faults if has_every_row else ()
    refuse(sorted(faults, key=lambda fault: fault.row or 0))
    return HourlyFile(
        path,
        header.row.number,
        clock,
        np.array([row.number for row in rows])[clock.order],
        {label: np.asarray(column, dtype=float)[clock.order] for label, column in values.items()},
        [header.label(at) for at in notes],
    )


def stated_unit(label: str, declared: str) -> str | None:
    """The unit that ends a header such as `North (GW)`."""
    words = unit_words(label[-100:])
    return words[-1] if len(words) > 1 and unit_factor(words[-1], declared) else None


def _zones_in_titles(path: str, grid: Grid, header: Header) -> Iterator[str]:
    for row in grid.rows[: grid.rows.index(header.row)]:
        for word in re.findall(r"\b[A-Z]{3,4}\b", " ".join(row.cells))[:100]:
            if word.lower() in FIXED_ZONE_HOURS:
                cause = f"the title says {word}, but the times are read as local; add a `timezone` column"
                yield str(Fault(path, cause, row.number))


def _header_row(rows: list[Row]) -> Row:
    """Of equals the last, as a line such as "Date, 1 May" can stand above the header."""
    counts = Counter(cell for row in rows for cell in set(row.cells))

    def score(row: Row) -> int:
        # A zone such as "Central Time" reads like a header, but stands in every row.
        return _row_score(row) if any(counts[cell] <= 2 and time_name(cell) for cell in row.cells) else 0

    return max(reversed(rows), key=lambda row: (score(row), _row_score(row)))


def _row_score(row: Row) -> int:
    names = (time_name(cell) for cell in row.cells if not cell[:1].isdigit())
    return sum(map(bool, map(str.strip, row.cells))) if any(n and not n.is_date_part for n in names) else 0


def _header_score(rows: list[Row]) -> int:
    return max(map(_row_score, rows[:HEADER_SEARCH_ROWS]), default=0)


def _sort_columns(header: Header, rows: list[Row]) -> tuple[list[int], list[int], list[int]]:
    """The positions of times, series and notes. Empty columns, totals and zones are none of them."""
    times, series, notes = [], [], []
    for at, label in enumerate(header.row.cells):
        if time_name(label):
            times.append(at)
        elif tidy(label) and not (is_total(label) or is_zone_header(label) or is_daylight_flag(label)):
            cells = {row.cells[at] for row in rows if at < len(row.cells)}
            if any(map(shows_number, cells)):
                series.append(at)
            elif any(map(tidy, cells)):
                notes.append(at)
    return times, series, notes
