"""A metered wind or solar plant reads a little below zero when it stands still."""

import math
from collections.abc import Iterator

from emm.errors import Fault
from emm.reading.cells import quoted, to_number
from emm.reading.grid import Row
from emm.reading.header import Header

_MOST_OWN_USE = 0.03  # of the highest output; an assumption


def zero_own_use(
    path: str, header: Header, rows: list[Row], positions: list[int], decimal_mark: str
) -> Iterator[str]:
    """Rewrite the slightly negative cells as zero. The others are left, to be refused."""
    if not any(sign in row.cells[at] for at in positions for row in rows for sign in "-−–("):
        return
    cells = [(row, at, to_number(row.cells[at], decimal_mark) or 0) for row in rows for at in positions]
    least = -_MOST_OWN_USE * max((value for *_, value in cells if math.isfinite(value)), default=0)
    if slight := [(row, at) for row, at, value in cells if least <= value < 0]:
        row, at = slight[0]
        cause = (
            f"slightly negative output, such as {quoted(row.cells[at])}, is taken for the plants' own use "
            f"and read as 0 ({len(slight):,} in all)"
        )
        yield str(Fault(path, cause, row.number, header.label(at)))
        for row, at in slight:
            row.cells[at] = "0"
