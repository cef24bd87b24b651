"""A text file to rows of cells, with the line numbers that an editor shows."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from emm.errors import Fault, InputError
from emm.reading.decoding import decode
from emm.reading.source import Source

MOST_CELLS = 5_000_000
HEADER_SEARCH_ROWS = 100
_DELIMITERS = ",;\t|"
_DELIMITER_LINE = re.compile(r'"?sep=([^"\n ])"?[,;\t ]*(?=\n)', re.IGNORECASE)
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")  # an apostrophe before it keeps a cell from being a formula


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    delimiter: str | None  # None for a workbook
    other_sheets: tuple[str, ...] = ()  # those that hold figures

    def without(self, rows: list[Row]) -> "Grid":
        numbers = {row.number for row in rows}
        return replace(self, rows=[row for row in self.rows if row.number not in numbers])


HeaderScore = Callable[[list[Row]], int]  # how well the best of these rows fits as the header


def read_text_grid(source: Source, header_score: HeaderScore) -> Grid:
    """Split a file with the delimiter that it declares, or else the one that reveals its header."""
    text = decode(source)
    if sum(map(text.count, _DELIMITERS + "\n")) > MOST_CELLS:
        raise InputError(Fault(source.path, f"has more than the limit of {MOST_CELLS:,} cells"))
    if declared := _DELIMITER_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda tried: header_score(_first_rows(source.path, text, tried)))
    try:
        rows = list(_rows(source.path, text, delimiter, strict=True))
    except InputError:
        # Strict splitting catches a quote left open, but also objects to a space after a closing one.
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
        rows = list(_rows(source.path, text, delimiter, strict=True))
    if "'" in text:
        rows = [Row(number, list(map(_unguarded, cells))) for number, cells in rows]
    return Grid(rows, delimiter)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell) else cell


def _first_rows(path: str, text: str, delimiter: str) -> list[Row]:
    if delimiter != "," and delimiter not in text:
        return []
    try:
        return list(islice(_rows(path, text, delimiter, strict=False), HEADER_SEARCH_ROWS))
    except InputError:
        return []


def _rows(path: str, text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        cause = 'a quotation mark (") is not closed, or text follows the closing one'
        if "limit" in str(error):
            cause = 'a cell is far too long; is a quotation mark (") not closed?'
        raise InputError(Fault(path, cause, line)) from None
