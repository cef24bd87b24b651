"""Name the parts of a table's file that are not read: notes below it, other columns and other sheets."""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence

from emm.errors import Fault
from emm.reading.cells import fold, quoted, shows_number, tidy
from emm.reading.declaration import Column
from emm.reading.grid import Grid, Row
from emm.reading.header import Header
from emm.reading.units import name_without_unit, unit_words

_NOTE_LABEL = re.compile(r"\W{0,3}(data )?(sources?|(foot)?notes?|units?|n\.?b\.?)( \d)? ?:", re.IGNORECASE)
_NOTE_MARK = re.compile(r"[*#†‡¹²³]|[(\[]?\w[)\]/] ")
_WORD = re.compile(r"[^\W\d_]{2,}")
_SENTENCE_WORDS = 3
_MOST_COLUMNS_NAMED = 20
_LIKENESS = 0.7


def without_notes(
    path: str, grid: Grid, header: Header, numeric: list[int], name_suffices: bool, warnings: list[str]
) -> Grid:
    """Leave out the notes that end a file. Where a name alone makes a row, a note must be marked as one."""
    first = None
    for at in range(len(grid.rows) - 1, grid.rows.index(header.row) + 1, -1):
        cells = grid.rows[at].cells
        filled = [tidy(cell) for cell in cells if cell.strip()]
        is_sentence = len(_WORD.findall(filled[0])) >= _SENTENCE_WORDS
        if _NOTE_LABEL.match(filled[0]):
            first = at
        elif any(shows_number(cells[n]) for n in numeric if n < len(cells)) or (
            len(filled) > 1 and not (is_sentence and len(cells) != len(header.row.cells))
        ):
            break
        elif name_suffices:
            first = at if is_sentence and _NOTE_MARK.match(filled[0]) else first
        elif is_sentence or _NOTE_MARK.match(filled[0]) or _NOTE_LABEL.match(filled[0] + ":"):
            first = at
    if first is None:
        return grid
    notes = grid.rows[first:]
    shown = "; ".join(quoted(" ".join(tidy(cell) for cell in row.cells)) for row in notes[:5])
    cause = f"is taken for a note, and the table is read no further: {shown}"
    warnings.append(str(Fault(path, cause, notes[0].number)))
    return grid.without(notes)


def unused_columns(
    path: str, header: Header, rows: list[Row], used: Collection[int], absent: Sequence[Column] = ()
) -> Iterator[str]:
    """Each other column that holds something, with the absent column that it may be meant for."""
    others = [at for at in range(len(header.row.cells)) if at not in used and header.label(at)]
    others = [at for at in others if any(row.cells[at].strip() for row in rows)]
    for at in others[:_MOST_COLUMNS_NAMED]:
        meant = _likely_column(header.label(at)[:100], absent)
        advice = f"; did you mean {meant!r}?" if meant else ""
        yield str(
            Fault(path, f"the column {quoted(header.label(at))} is not used{advice}", header.row.number)
        )
    if more := others[_MOST_COLUMNS_NAMED:]:
        cause = f"{len(more):,} more columns are not used, from {quoted(header.label(more[0]))} on"
        yield str(Fault(path, cause, header.row.number))


def unused_sheets(path: str, grid: Grid, tables: Collection[str]) -> Iterator[str]:
    """`tables` are all that are read from this workbook."""
    read = {fold(name[:length]) for name in tables for length in (31, None)}
    if titles := [title for title in grid.other_sheets if fold(title) not in read]:
        yield str(
            Fault(path, f"one sheet is read, and the figures in {', '.join(map(repr, titles))} are not")
        )


def _likely_column(label: str, columns: Sequence[Column]) -> str | None:
    """Names are also compared without their units and in any order, so that slips may add up."""
    words = unit_words(label)

    def likeness(column: Column) -> float:
        own = unit_words(column.name), name_without_unit(column.name, column.unit)
        given = words, name_without_unit(label, column.unit), words[: len(own[1])]
        return max(
            difflib.SequenceMatcher(None, "".join(order(one)), "".join(order(other))).ratio()
            for one in given
            for other in own
            for order in (list, sorted)
            if one and other
        )

    best = max(columns, key=likeness, default=None) if words else None
    return best.name if best and likeness(best) >= _LIKENESS else None
