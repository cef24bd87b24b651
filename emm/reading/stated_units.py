"""Heed the units that a table states: in a header, in a row below it, in a column, or in a title."""

import re
from dataclasses import dataclass
from fractions import Fraction

from emm.errors import Fault
from emm.reading.cells import ConvertedNumber, fold, quoted, shows_number, tidy, to_number
from emm.reading.declaration import SHARE, Column
from emm.reading.grid import Grid, Row
from emm.reading.header import Header
from emm.reading.units import is_unit, unit_factor

_UNIT_HEADER = re.compile(r"(?:(.+)_)?(?:units?|uom|units?_of_measure(?:ment)?)")
_NO_UNIT = ("", "-", "–", "unit", "units", "n/a", "none", "text", "name")
_LARGEST_CONVERTED = 1e200  # larger ones could overflow, and are refused as they stand


def take_unit_row(grid: Grid, header: Header, numeric: list[int]) -> tuple[Grid, Row | None]:
    """The grid without the row of units below its header, and that row if there is one."""
    row = next((row for row in grid.rows if row.number > header.row.number), None)
    if row is None or len(row.cells) <= max(numeric, default=0):
        return grid, None
    stated = [row.cells[at] for at in numeric]
    names = [row.cells[at] for at in header.named.values() if at not in numeric and at < len(row.cells)]
    if any(map(shows_number, stated)) or not any(map(is_unit, stated)) or any(map(_stated, names)):
        return grid, None
    return grid.without([row]), row


def is_unit_header(label: str) -> bool:
    return bool(_UNIT_HEADER.fullmatch(fold(label[:100])))


@dataclass
class StatedUnits:
    """Rewrites the cells of `rows` in the units that their columns declare."""

    path: str
    header: Header
    rows: list[Row]
    columns: dict[int, Column]  # the numeric ones, by position
    decimal_mark: str
    faults: list[Fault]
    warnings: list[str]

    def heed(self, grid: Grid, unit_row: Row | None, unit_columns: list[int]) -> None:
        for at, unit in self.header.units.items():
            self._convert(unit, self.rows, [at], self.header.row.number, self.header.label(at))
        if unit_row:
            self._heed_row(unit_row)
        for at in unit_columns:
            self._heed_column(at)
        if not (self.header.units or unit_row or unit_columns):
            for row in grid.rows[: grid.rows.index(self.header.row)]:
                self._doubt_title(row)

    def _heed_row(self, row: Row) -> None:
        positions: dict[str, list[int]] = {}
        for at, column in self.columns.items():
            unit = _stated(row.cells[at])
            if not unit and at in self.header.across.values():  # one unit heads all the years
                unit = next(filter(None, (_stated(row.cells[n]) for n in self.header.across.values())), "")
            if unit and unit_factor(unit, column.unit) is not None:
                positions.setdefault(unit, []).append(at)
            elif unit and column.kind != "integer":
                cause = f"the unit {quoted(unit)} cannot be converted to {column.unit or 'a plain number'}"
                self.faults.append(Fault(self.path, cause, row.number, self.header.label(at)))
        for unit, found in positions.items():
            self._convert(unit, self.rows, found, row.number, None)

    def _heed_column(self, position: int) -> None:
        label = self.header.label(position)
        subject = fold(label).rpartition("unit")[0]  # `capacity_unit` speaks of capacity alone
        named = {at: column for at, column in self.columns.items() if subject in column.name + "_"}
        rows_by_unit: dict[str, list[Row]] = {}
        for row in self.rows:
            if unit := _stated(row.cells[position]):
                rows_by_unit.setdefault(unit, []).append(row)
        unknown = []
        for unit, rows in rows_by_unit.items():
            fits = [
                at
                for at, column in (named or self.columns).items()
                if column.kind == "number" and unit_factor(unit, column.unit) is not None
            ]
            if len({self.columns[at].unit for at in fits}) == 1:
                self._convert(unit, rows, fits, rows[0].number, label)
            else:
                unknown.append(unit)
        if unknown:
            own = ", ".join(dict.fromkeys(column.unit for column in self.columns.values() if column.unit))
            cause = (
                f"{', '.join(map(quoted, unknown[:5]))} is not used, as it is no unit that can be converted; "
                f"the figures are read as {own or 'plain numbers'}"
            )
            self.warnings.append(str(Fault(self.path, cause, rows_by_unit[unknown[0]][0].number, label)))

    def _convert(
        self, unit: str, rows: list[Row], positions: list[int], number: int, label: str | None
    ) -> None:
        converted = []
        for at in positions:
            factor = unit_factor(unit, self.columns[at].unit)
            assert factor is not None, "callers pass only the columns that the unit fits"
            for row in rows:
                cell = row.cells[at]
                if isinstance(cell, ConvertedNumber):
                    if cell.factor != factor:
                        cause = f"{quoted(cell)} is also said to be in {quoted(unit)}; state one unit"
                        self.faults.append(Fault(self.path, cause, row.number, self.header.label(at)))
                elif factor != 1 and "%" not in cell:
                    value = to_number(cell, self.decimal_mark)
                    if value is not None and abs(value) < _LARGEST_CONVERTED:
                        # As fractions, so that 8.2% is the very same float as 0.082.
                        new = row.cells[at] = ConvertedNumber(float(Fraction(repr(value)) * factor))
                        new.written, new.factor = f"{cell.strip()} {unit}", factor
                        converted.append(at)
        if converted:
            own = self.columns[converted[0]].unit.split(" or ")
            to = "shares" if SHARE in own and unit_factor(unit, SHARE) else own[0]
            names = ", ".join(dict.fromkeys(self.columns[at].name for at in converted))
            cause = f"{names} is converted from {quoted(unit)} to {to}"
            self.warnings.append(str(Fault(self.path, cause, number, label)))

    def _doubt_title(self, row: Row) -> None:
        """A title is free text, so its unit is named and not acted on."""
        text = " ".join(row.cells)[:1000].replace(" per ", "/")
        own = {column.unit for column in self.columns.values() if column.kind == "number"}
        for word in re.split(r"[\s,;:.()\[\]]+", text):
            factors = {unit: factor for unit in sorted(own) if (factor := unit_factor(word, unit))}
            if factors and 1 not in factors.values():
                unit = next(iter(factors)).split(" or ")[0]
                cause = f"the title says {quoted(word)}, but figures are read as {unit}; add a `unit` column"
                self.warnings.append(str(Fault(self.path, cause, row.number)))
                return


def _stated(cell: str) -> str:
    text = tidy(cell).strip("()[] ")
    return "" if text.casefold() in _NO_UNIT else text
