"""Settle whether a file writes one and a half as 1.5 or as 1,5."""

from emm.errors import Fault, InputError
from emm.reading.cells import StoredNumber, quoted, to_number
from emm.reading.grid import Row
from emm.reading.header import Header


def find_decimal_mark(
    path: str, header: Header, rows: list[Row], positions: list[int], delimiter: str | None
) -> str:
    """The mark used in the numeric columns at `positions`. A file that leaves it open is refused."""
    has_commas = any(
        "," in row.cells[position] for row in rows if "," in "".join(row.cells) for position in positions
    )
    if delimiter == "," and not has_commas:
        return "."
    evidence: dict[str, tuple[str, int, str]] = {}  # the first cell that only this mark explains
    ambiguous = None
    for row in rows:
        for position in positions:
            text = row.cells[position]
            if isinstance(text, StoredNumber) or ("." not in text and "," not in text):
                continue
            if "," in evidence and "." not in text and text.count(",") == 1:
                continue  # it cannot speak for the point, and a long table has very many like it
            with_point, with_comma = to_number(text, "."), to_number(text, ",")
            if with_point == with_comma:
                continue
            if with_point is not None and with_comma is not None:
                ambiguous = ambiguous or (text, row.number, header.label(position))
            elif (mark := "." if with_comma is None else ",") not in evidence:
                if mark == "." and not has_commas:
                    return mark
                evidence[mark] = (text, row.number, header.label(position))
    if len(evidence) == 2:
        (first, first_row, _), (text, number, column) = evidence.values()
        cause = (
            f"{quoted(text)} and {quoted(first)} in row {first_row} use different decimal marks; "
            "use a point or a comma throughout"
        )
        raise InputError(Fault(path, cause, number, column))
    if ambiguous and not evidence and delimiter != ",":
        text, number, column = ambiguous
        small, large = sorted(to_number(text, mark) or 0 for mark in ".,")
        cause = (
            f"{quoted(text)} could be {small:g} or {large:g}, and no other number settles the decimal mark; "
            "add a zero after the decimals, or leave out the thousands separators"
        )
        raise InputError(Fault(path, cause, number, column))
    return next(iter(evidence), ".")
