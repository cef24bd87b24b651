"""The errors that users see, and the wording that they share."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MOST_FAULTS_SHOWN = 50


class EmmError(Exception):
    """A failure that is explained in words. The command line prints it without a traceback."""

    exit_status = 1


class SolveError(EmmError):
    """The solver found no optimum."""


class InfeasibleError(SolveError):
    """No solution meets every row."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `row` is the line or spreadsheet row that an editor shows."""

    file: str
    cause: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}"


class InputError(EmmError):
    """Bad input, with every fault that was found."""

    exit_status = 2

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - MOST_FAULTS_SHOWN} more faults")
        return "\n".join(lines)


def refuse(faults: Iterable[Fault]) -> None:
    """Raise all the faults at once, if there are any."""
    if found := tuple(faults):
        raise InputError(*found)


def suggestion(found: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the near miss, or else the choices."""
    by_folded = {name.casefold(): name for name in known}
    if close := difflib.get_close_matches(found.casefold(), by_folded, n=1):
        return f"did you mean {by_folded[close[0]]!r}?"
    names = list(by_folded.values())
    if not names:
        return "none is defined"
    return "expected one of " + ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")


def first_few(items: Sequence[object], most: int) -> str:
    """As in `4, 7, 9 and 12 more`."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def flag(name: str) -> str:
    """A Python argument as the command line spells it."""
    return "--" + name.replace("_", "-")
