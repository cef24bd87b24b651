"""Read the cells under a header as the values that their columns declare."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emm.errors import Fault
from emm.reading.cells import LARGEST_INTEGER, CellError, blank_value, read_cell, tidy
from emm.reading.declaration import Across, Column
from emm.reading.grid import Row
from emm.reading.header import Header

NUMERIC_KINDS = ("number", "integer")
_PLAIN_NUMBER_CHARACTERS = re.compile(r"[0-9.eE+\- ]*")  # float() would also take nan and 1_0

Values = Sequence[Any] | np.ndarray  # one for each row, with None where the cell is at fault


class Body:
    """Reads the rows under a header, a column at a time, and adds what is wrong to `faults`."""

    def __init__(
        self, path: str, header: Header, rows: list[Row], decimal_mark: str | None, faults: list[Fault]
    ) -> None:
        self.path = path
        self.header = header
        self.rows = rows
        self.decimal_mark = decimal_mark  # None if it is in doubt, so that numbers cannot be judged
        self.faults = faults

    def read(self, column: Column, position: int | None) -> Values:
        if position is None:
            return [blank_value(column) if column.optional else None] * len(self.rows)
        texts = [row.cells[position] for row in self.rows]
        if column.kind in NUMERIC_KINDS:
            if self.decimal_mark is None:
                return [None] * len(texts)
            if (numbers := _plain_numbers(texts, column, self.decimal_mark)) is not None:
                return numbers
        values = []
        known: dict[tuple[type, str], Any] = {}
        for row, text in zip(self.rows, texts, strict=True):
            cell = (type(text), text)
            if cell not in known:
                try:
                    known[cell] = read_cell(text, column, self.decimal_mark or ".")
                except CellError as error:
                    self.faults.append(Fault(self.path, str(error), row.number, self.header.label(position)))
            values.append(known.get(cell))
        return values

    def read_across(self, across: Across) -> list[Values]:
        """The values under each key, in rising order of key. A gap holds a filler, to be left out."""
        if self.header.across and not across.complete:
            for row in self.rows:
                if not any(tidy(row.cells[position]) for position in self.header.across.values()):
                    self.faults.append(
                        Fault(self.path, f"has no value for any {across.key.name}", row.number)
                    )
        column = replace(across.value, optional=not across.complete, default=0)
        return [self.read(column, position) for _, position in sorted(self.header.across.items())]

    def filled_across_cells(self) -> np.ndarray:
        positions = [position for _, position in sorted(self.header.across.items())]
        filled = np.ones((len(self.rows), len(positions)), dtype=bool)
        for index, row in enumerate(self.rows):
            cells = [row.cells[position] for position in positions]
            if not (all(map(str.strip, cells)) and all(map(str.isascii, cells))):
                filled[index] = [bool(tidy(cell)) for cell in cells]
        return filled


def _plain_numbers(texts: list[str], column: Column, decimal_mark: str) -> np.ndarray | None:
    """The fast path: a column of plain, valid numbers. None sends it to be read cell by cell."""
    if decimal_mark == ",":
        if "." in "".join(texts):
            return None
        texts = [text.replace(",", ".") for text in texts]
    if not _PLAIN_NUMBER_CHARACTERS.fullmatch("".join(texts)):
        return None
    filled = np.fromiter(map(bool, texts), bool, len(texts)) if column.optional else slice(None)
    try:
        numbers = np.array(list(map(float, filter(None, texts) if column.optional else texts)))
    except ValueError:
        return None
    valid = np.isfinite(numbers) & (numbers >= column.low) & (numbers <= column.high)
    if column.kind == "integer":
        valid &= (numbers == np.floor(numbers)) & (np.abs(numbers) <= LARGEST_INTEGER)
    if not valid.all():
        return None
    values = np.full(len(texts), blank_value(column), dtype=float)
    values[filled] = numbers
    return values
