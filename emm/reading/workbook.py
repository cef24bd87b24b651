"""An .xlsx workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from emm.errors import Fault, InputError
from emm.reading.cells import StoredNumber, StoredTime, Unreadable, fold, shows_number
from emm.reading.grid import HEADER_SEARCH_ROWS, MOST_CELLS, Grid, HeaderScore, Row
from emm.reading.limits import TABLE_BYTES
from emm.reading.source import Source

_ZIP_START = b"PK\x03\x04"
_XLS_START = b"\xd0\xcf\x11\xe0"
_MOST_EXPANDED_BYTES = 2 * TABLE_BYTES
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_FORMULA = re.compile(rb"[<:]f[\s/>]")
_SAVE_AGAIN = "save it as .xlsx or CSV"


def is_workbook(source: Source) -> bool:
    return source.content.startswith((_ZIP_START, _XLS_START))


def read_workbook_grid(source: Source, table_name: str, header_score: HeaderScore) -> Grid:
    """The sheet that is named like the table, or else the only one that holds its header."""
    if source.content.startswith(_XLS_START):
        cause = f"is an old .xls workbook, or has a password; {_SAVE_AGAIN}, with no password"
        raise InputError(Fault(source.path, cause))
    try:
        _refuse_huge_archive(source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets, with_figures = _candidate_sheets(source, table_name)
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in the zip, XML or openpyxl code, in any way
        raise InputError(Fault(source.path, f"is damaged or is not a workbook; {_SAVE_AGAIN}")) from None
    with_header = [title for title, rows in sheets.items() if len(sheets) == 1 or header_score(rows)]
    if len(with_header) == 1:
        others = tuple(title for title in with_figures if title not in with_header)
        return Grid(sheets[with_header[0]], None, others)
    titles = ", ".join(map(repr, with_header or sheets))
    cause = f"{'each' if with_header else 'none'} of the sheets {titles} holds the table's header"
    raise InputError(Fault(source.path, f"{cause}; name the sheet to read {table_name[:31]!r}"))


def _refuse_huge_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        expanded = 0
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # the other methods cannot be expanded piece by piece
            expanded += member.file_size
            if expanded > _MOST_EXPANDED_BYTES:
                cause = f"expands to more than the limit of {_MOST_EXPANDED_BYTES / 1e6:g} MB"
                raise InputError(Fault(source.path, cause))
            with archive.open(member) as part:
                while part.read(1 << 20):  # fails the checksum if the stated size is too small
                    pass


def _candidate_sheets(source: Source, table_name: str) -> tuple[dict[str, list[Row]], list[str]]:
    """The rows of each sheet that could be the table, and the titles of all sheets that hold figures."""
    import openpyxl  # slow to import, and most runs read only CSV

    # Only the two views together tell an empty cell from a formula that was never calculated.
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    titles = [sheet.title for sheet in values.worksheets]
    names = (fold(table_name), fold(table_name[:31]))  # Excel cuts titles at 31 characters
    named = [title for title in titles if fold(title) in names]
    sheets = {title: _sheet_rows(source.path, values[title], formulas[title]) for title in named or titles}
    return sheets, [title for title in titles if len(titles) > 1 and _holds_figures(values[title])]


def _holds_figures(sheet: Any) -> bool:
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_row=HEADER_SEARCH_ROWS, values_only=True)
    return any(shows_number(str(cell)) for row in rows for cell in row if cell is not None)


def _sheet_rows(path: str, values: Any, formulas: Any) -> list[Row]:
    values.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    formulas.reset_dimensions()
    rows: list[Row] = []
    width = cells_seen = 0
    with values._get_source() as part:  # openpyxl's streaming mode does not report merged ranges
        xml = part.read()
    # The second view doubles the time, and most sheets have no formula.
    views = (
        zip(values.rows, formulas.rows, strict=True)
        if _FORMULA.search(xml)
        else ((r, r) for r in values.rows)
    )
    for number, (stored, written) in enumerate(views, start=1):
        cells = list(map(_cell_text, stored, written))
        cells_seen += len(cells) + 1
        if any(map(str.strip, cells)):
            rows.append(Row(number, cells))
            width = max(width, len(cells))
        if max(cells_seen, width * len(rows)) > MOST_CELLS:
            raise InputError(Fault(path, f"has more than the limit of {MOST_CELLS:,} cells"))
    rows = [Row(number, cells + [""] * (width - len(cells))) for number, cells in rows]
    _mark_merged_cells(_MERGED_RANGE.findall(xml), rows)
    return rows


def _mark_merged_cells(ranges: list[bytes], rows: list[Row]) -> None:
    """A merged value seems to fill its range, but all cells after the first would be read as blank."""
    from openpyxl.utils import range_boundaries

    cells_by_row = dict(rows)
    cells_seen = 0
    for merged in map(bytes.decode, ranges):
        left, top, right, bottom = range_boundaries(merged)
        cells_seen += (right - left + 1) * (bottom - top + 1)
        if cells_seen > MOST_CELLS:
            raise ValueError("the merged ranges are larger than any table")
        if not any(cells_by_row.get(top, [])[left - 1 : left]):
            continue
        covered = Unreadable(f"is part of the merged cells {merged}; unmerge them and fill in each one")
        for number in range(top, bottom + 1):
            cells = cells_by_row.get(number, [])
            for position in range(left - (number > top), min(right, len(cells))):
                cells[position] = cells[position] or covered


def _stored_time(value: Any) -> StoredTime:
    cell = StoredTime(f"holds a date or time ({value}); format the cell as text or as a number")
    if isinstance(value, datetime) and value < datetime(1900, 1, 2):  # a time of day of 24:00 or more
        value -= datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        cell.iso = "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    else:
        cell.iso = str(value)
    return cell


def _cell_text(stored: Any, written: Any) -> str:
    value = stored.value
    if value is None:
        if written.data_type == "f" and stored.data_type != "str":  # "str": the result is ""
            return Unreadable("holds a formula with no stored value; open the workbook and save it again")
        return ""
    if stored.data_type == "e":
        return Unreadable(f"holds the spreadsheet error {value}")
    if isinstance(value, str | bool):
        return str(value)
    if not isinstance(value, int | float):
        return _stored_time(value)
    number_format = _LITERAL_IN_FORMAT.sub("", stored.number_format or "")
    if "%" in number_format:
        return StoredNumber(f"{Decimal(repr(value)).scaleb(2):f}%")
    text = repr(value).removesuffix(".0")
    if set(number_format) == {"0"}:  # a name such as 010
        text = text.zfill(len(number_format))
    return StoredNumber(text)
