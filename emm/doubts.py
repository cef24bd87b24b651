"""Signs of a slip in input that is allowed. Every threshold is a judgement, listed in docs/warnings.md."""

import difflib
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from emm.errors import Fault, first_few

_GAP_FACTOR, _APART_FACTOR = 20, 100  # real sizes spread widely, but leave no such gap
_LIKENESS = 0.88  # two slips in a long name
_SHORTEST_WORD = 4  # shorter words are codes, which differ by a letter on purpose
_MOST_NAMES = 300  # each is compared with every other
_LEAST_DAILY_SWING = 1.05
_STUCK_HOURS = 48
_BALANCE_FACTOR = 50  # between load and capacity


def doubt(file: str, rows: pd.DataFrame, column: str | None, cause: str) -> Iterator[str]:
    """One warning for all these rows. The first one's cells fill the braces in `column` and `cause`."""
    if len(rows):
        first = rows.sort_values("row", kind="stable").head(1).to_dict("records")[0]
        others = sorted(set(rows.row) - {first["row"]})
        also = f" (also row{'s' * (len(others) > 1)} {first_few(others, 5)})" if others else ""
        header = column and column.format(**first)
        yield str(Fault(file, cause.format(**first) + also, int(first["row"]) or None, header))


def odd_sizes(file: str, rows: pd.DataFrame, column: str, unit: str) -> Iterator[str]:
    """The few figures that a wide gap parts from the rest, as kW or GW among MW are."""
    size = rows[column].abs()
    ordered = np.sort(size[size > 0].to_numpy(float))
    for at in np.flatnonzero(ordered[1:] >= _GAP_FACTOR * ordered[:-1]) + 1:
        small, large = ordered[:at], ordered[at:]
        if np.median(large) >= _APART_FACTOR * np.median(small):
            odd, rest = (small, large) if len(small) < len(large) else (large, small)
            cause = (
                f"found {{{column}:,.6g}}, far from the median of the others, {np.median(rest):,.6g}; "
                f"check that the unit is {unit}"
            )
            yield from doubt(file, rows[size.between(odd[0], odd[-1])], column, cause)


def is_out_of_balance(load_mw: float, capacity_mw: float) -> bool:
    """A whole column in kW or GW looks right by itself, but not beside the other."""
    if not (load_mw > 0 and capacity_mw > 0):
        return False
    return not 1 / _BALANCE_FACTOR < load_mw / capacity_mw < _BALANCE_FACTOR


def misspellings(file: str, rows: pd.DataFrame, column: str, usual: Sequence[str] = ()) -> Iterator[str]:
    """Names that nearly match a `usual` one, or a commoner one in the same column."""
    counts = rows[column][rows[column] != ""].value_counts(sort=False)
    names = list(counts.sort_values(ascending=False, kind="stable").index[:_MOST_NAMES])
    known = {name.casefold(): name for name in usual}
    for at, name in enumerate(names):
        if name.casefold() in known:
            continue
        close = difflib.get_close_matches(name.casefold(), known, n=1, cutoff=_LIKENESS)
        meant = [known[each] for each in close if not name.casefold().startswith(each)]
        meant += [other for other in (*usual, *names[:at]) if _is_one_slip(name, other)]
        if meant:
            cause = "{found!r} is taken as a name of its own; did you mean {meant!r}?"
            found = rows[rows[column] == name].assign(found=name, meant=meant[0])
            yield from doubt(file, found, column, cause)


def _is_one_slip(name: str, other: str) -> bool:
    """They differ in punctuation, or by a letter that is missing, wrong or swapped."""
    words, others = (re.findall(r"[^\W\d_]+|\d+", each.casefold()) for each in (name, other))
    if name.casefold() == other.casefold() or re.findall(r"\d+", name) != re.findall(r"\d+", other):
        return False
    if "".join(words) == "".join(others):
        return True
    differing = [pair for pair in zip(words, others, strict=False) if pair[0] != pair[1]]
    if len(words) != len(others) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    at = next((at for at, letter in enumerate(short) if letter != long[at]), len(short))
    if len(long) < _SHORTEST_WORD:
        return False
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    # A last letter often tells siblings apart, as in PJME and PJMW.
    is_wrong = at < len(long) - 1 and short[at + 1 :] == long[at + 1 :]
    return is_wrong or short == long[:at] + long[at : at + 2][::-1] + long[at + 2 :]


def load_clock_doubt(by_hour: np.ndarray) -> str | None:
    """Why a mean day of load, from midnight, seems not to be in local time."""
    peak, trough = by_hour.argmax() + 1, by_hour.argmin() + 1  # hours ending
    is_busy_at_night = peak >= 23 or peak <= 5 or by_hour[1:5].mean() > by_hour.mean()
    if by_hour.max() > _LEAST_DAILY_SWING * by_hour.min() and (is_busy_at_night or 17 <= trough <= 22):
        return (
            f"load peaks in hour {peak} and is lowest in hour {trough}, though it is usually lowest at "
            "night; check the time zone, as hours are read as local time"
        )
    return None


def stuck_run(file: str, values: np.ndarray, rows: np.ndarray, column: str) -> Iterator[str]:
    """Days of one value, in an hourly series that otherwise moves, are mostly a filled gap."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    hours = np.diff(starts, append=len(values))
    is_long = hours >= _STUCK_HOURS
    if is_long.any() and (hours == 1).sum() >= _STUCK_HOURS:
        at = starts[hours.argmax()]
        cause = f"is stuck at {values[at]:,.6g} for {hours.max():,} hours from here; check for missing data"
        more = f" ({is_long.sum()} such runs)" if is_long.sum() > 1 else ""
        yield str(Fault(file, cause + more, int(rows[at]), column))
