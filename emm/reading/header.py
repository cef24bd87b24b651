"""Find a table's header, and settle which cells of each row belong to which column."""

import calendar
import difflib
import re
from dataclasses import dataclass, field

from emm.errors import Fault, InputError
from emm.reading.cells import Unreadable, expectation, fold, quoted, shows_number, tidy
from emm.reading.declaration import Across, Column, Table
from emm.reading.grid import HEADER_SEARCH_ROWS, Grid, Row
from emm.reading.units import name_without_unit, unit_factor, unit_words

_ACROSS_HEADER = re.compile(r"(h ?)?(\d{1,9})(?:[.,]0{1,2})?", re.IGNORECASE | re.ASCII)
_MONTH_NAMES = {name.casefold() for name in (*calendar.month_name[1:], *calendar.month_abbr[1:])}
_LONGEST_HEADER = 200
_MOST_COMPARED = 200  # unknown headers; looking for near misses is slow


@dataclass
class Header:
    row: Row
    named: dict[str, int] = field(default_factory=dict)  # position by column name
    across: dict[int, int] = field(default_factory=dict)  # position by year, month or hour
    units: dict[int, str] = field(default_factory=dict)  # by position, where a header states its own

    @property
    def positions(self) -> list[int]:
        return [*self.named.values(), *self.across.values()]

    def label(self, position: int) -> str:
        return tidy(self.row.cells[position])


def best_header_score(rows: list[Row], table: Table) -> int:
    return max((_score(row, table) for row in rows[:HEADER_SEARCH_ROWS]), default=0)


def holds_header(rows: list[Row], table: Table) -> bool:
    """Whether some row names every required column."""
    required = {fold(column.name) for column in table.columns if not column.optional}
    return any(
        required <= set(map(fold, row.cells)) and _score(row, table) for row in rows[:HEADER_SEARCH_ROWS]
    )


def find_header(path: str, grid: Grid, table: Table, faults: list[Fault]) -> Header:
    """The first row that names the most columns. What is wrong with it is added to `faults`."""
    row = max(grid.rows[:HEADER_SEARCH_ROWS], key=lambda row: _score(row, table), default=None)
    if row is None or not _score(row, table):
        names = [column.name for column in table.columns if not column.optional]
        names += [f"one for each {table.across.key.name}"] if table.across else []
        expected = ", ".join(names or [column.name for column in table.columns])
        found = f"has no header (it begins {quoted(' '.join(grid.rows[0].cells))})" if row else "is empty"
        raise InputError(Fault(path, f"{found}; expected a row that names the columns: {expected}"))
    header = Header(row)
    causes = _place_columns(header, table)
    others = sorted(set(range(len(row.cells))) - set(header.positions))
    others = [at for at in others if 0 < len(header.label(at)) <= _LONGEST_HEADER][:_MOST_COMPARED]
    _place_other_units(header, table, others)
    extra = [header.label(at) for at in others if at not in header.units]
    for column in table.columns:
        if column.name not in header.named:
            causes += _absent_column_causes(column, extra)
    if table.across:
        causes += _across_causes(header, table.across, extra)
    faults += [Fault(path, cause, row.number) for cause in causes]
    return header


def data_rows(path: str, grid: Grid, header: Header, table: Table, faults: list[Fault]) -> list[Row]:
    """The rows whose cells line up with the header. Each of the others is added to `faults`."""
    for row in grid.rows[: grid.rows.index(header.row)]:
        if _looks_like_data(row, header, table):
            cause = f"looks like data, but is above the header in row {header.row.number}"
            faults.append(Fault(path, cause, row.number))
    below = [row for row in grid.rows if row.number > header.row.number]
    width = len(header.row.cells)
    least_width = max((at + 1 for at in range(width) if header.label(at)), default=0)
    unnamed = {at for at in range(width) if not header.label(at) and not _counts_rows(below, at)}
    # An unquoted 1,234 can push a blank cell off the end, so one row's spare comma is not harmless.
    spare_blanks_are_safe = grid.delimiter != "," or (
        len(below) > 1 and len({len(row.cells) for row in below}) == 1
    )
    rows = []
    for row in below:
        cells = row.cells
        spare = cells[width:]
        if len(cells) < least_width or any(map(str.strip, spare)) or (spare and not spare_blanks_are_safe):
            cause = f"has {len(cells)} cell{'s' * (len(cells) > 1)}, but the header has {width}"
            if not spare:
                cause += "; a blank cell still needs its separator"
            elif grid.delimiter == ",":
                cause += "; a number or name with a comma in it needs quotation marks"
        elif stray := [
            at for at in range(len(cells) if unnamed else 0) if at in unnamed and cells[at].strip()
        ]:
            cause = f"{quoted(cells[stray[0]])} is in column {stray[0] + 1}, which has no header"
        elif _repeats_header(row, header):
            cause = f"repeats the header of row {header.row.number}"
        else:
            rows.append(row)
            continue
        faults.append(Fault(path, cause, row.number))
    return rows


def _score(row: Row, table: Table) -> int:
    names = {fold(column.name) for column in table.columns}
    score = 2 * len(names.intersection(fold(cell) for cell in row.cells if not cell[:1].isdigit()))
    if table.across and (score or all(column.optional for column in table.columns)):
        key = table.across.key
        found = {_across_key(cell, key) for cell in row.cells}
        in_range = sum(number is not None and key.low <= number <= key.high for number in found)
        score += min(in_range, 1) if score else in_range
    return score


def _across_key(label: str, key: Column) -> int | None:
    parts = _ACROSS_HEADER.fullmatch(tidy(label))
    return int(parts[2]) if parts and (not parts[1] or "hour" in key.name) else None


def _place_columns(header: Header, table: Table) -> list[str]:
    names = {fold(column.name): column.name for column in table.columns}
    causes = []
    for position, label in enumerate(header.row.cells):
        first = position
        if isinstance(label, Unreadable):
            causes.append(f"the header of column {position + 1} {label}")
        elif name := names.get(fold(label)):
            first = header.named.setdefault(name, position)
        elif table.across and (number := _across_key(label, table.across.key)) is not None:
            key = table.across.key
            if key.low <= number <= key.high:
                first = header.across.setdefault(number, position)
            else:
                causes.append(f"the {key.name} {quoted(label)} is out of range; expected {expectation(key)}")
        if first != position:
            causes.append(f"the header {quoted(label)} is repeated: columns {first + 1} and {position + 1}")
    return causes


def _place_other_units(header: Header, table: Table, others: list[int]) -> None:
    """`Capacity (MW)` stands for an absent `capacity_gw`, if no other header could."""
    for column in table.columns:
        if column.name in header.named or column.kind != "number":
            continue
        stem, whole = name_without_unit(column.name, column.unit), unit_words(column.name)
        found = {}
        for at in others:
            words = unit_words(header.label(at))
            for start in (stem, whole):
                unit = " ".join(words[len(start) :])
                factor = unit_factor(unit, column.unit) if words[: len(start)] == start else None
                if at not in header.units and (factor == 1 or (factor and start == stem)):
                    found[at] = unit
        if len(found) == 1:
            header.named[column.name] = next(iter(found))
            header.units |= found


def _absent_column_causes(column: Column, extra: list[str]) -> list[str]:
    near = [label for label in extra if _is_near_miss(fold(label), fold(column.name))]
    if not column.optional:
        advice = f"; is {quoted(near[0])} meant to be it?" if near else ""
        return [f"the column {column.name!r} is missing{advice}"]
    return [f"the column {quoted(label)} is not known; did you mean {column.name!r}?" for label in near]


def _is_near_miss(label: str, name: str) -> bool:
    """A typing slip, or the name with its unit left off, changed or added."""
    label_words, name_words = re.findall(r"[^\W_]+", label), name.split("_")
    shared = min(len(label_words), len(name_words), 2)
    if shared and label_words[:shared] == name_words[:shared]:
        return True
    if len(name_words) > 1 and label_words[:-1] == name_words[:-1] and len(label_words[-1]) <= 3:
        return True
    return bool(difflib.get_close_matches(label, [name], cutoff=0.75))


def _across_causes(header: Header, across: Across, extra: list[str]) -> list[str]:
    key = across.key
    missing = []
    if across.complete:
        missing = [str(n) for n in range(int(key.low), int(key.high) + 1) if n not in header.across]
        if not missing:
            return []
    causes = [
        f"the header {quoted(label)} is not a plain {key.name}; expected {expectation(key)}"
        for label in extra
        if _resembles_across_key(label, key)
    ]
    if missing:
        causes.append(f"there is no column for {key.name} {', '.join(missing)}")
    elif not header.across:
        causes.append(f"no column has a {key.name} as its header; expected {expectation(key)}")
    return causes


def _resembles_across_key(label: str, key: Column) -> bool:
    if _across_key(label, key) is not None:
        return False  # already reported as repeated or out of range
    digits, letters = sum(map(str.isdigit, label)), sum(map(str.isalpha, label))
    return (
        label[0].isdigit()
        or label.startswith("#")  # a spreadsheet error, or #### from a narrow column
        or (digits > 0 and letters <= digits)
        or any(key.low <= int(number) <= key.high for number in re.findall(r"\d+", label))
        or ("month" in key.name and label.casefold() in _MONTH_NAMES)
    ) and label != "#"


def _repeats_header(row: Row, header: Header) -> bool:
    for position in header.named.values():
        if row.cells[position].strip().casefold() != header.row.cells[position].strip().casefold():
            return False
    return bool(header.named)


def _counts_rows(rows: list[Row], position: int) -> bool:
    """Whether a column is the unnamed row index that pandas and R write first."""
    return position == 0 and any(
        all(row.cells[0].strip() == str(count) for count, row in enumerate(rows, start)) for start in (0, 1)
    )


def _looks_like_data(row: Row, header: Header, table: Table) -> bool:
    """Tells a row that sorting moved above the header from a title."""
    cells = row.cells
    if len(cells) <= max(header.positions, default=0):
        return False
    if len(header.positions) <= 2 and row.number < header.row.number - 1:
        return False  # such as "Prices, 2024" and an empty line

    def is_number(position: int) -> bool:
        return shows_number(cells[position])

    required = [column for column in table.columns if not column.optional and column.name in header.named]
    for column in required:
        position = header.named[column.name]
        if not (is_number(position) if column.kind in ("number", "integer") else cells[position]):
            return False
    if header.across:
        return any(map(is_number, header.across.values()))
    return sum(bool(cells[position]) for position in header.positions) > 1
