"""The text of one cell to a name, a flag or a number."""

import math
import re
import unicodedata
from fractions import Fraction

from emm.errors import suggestion
from emm.reading.declaration import SHARE, Column

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_PLAIN_SIGNS = _INVISIBLE | str.maketrans("−–’", "--'")
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "on", "1", "1.0"), True) | dict.fromkeys(
    ("no", "n", "false", "off", "0", "0.0"), False
)
_TOTAL = re.compile(r"(.+_)?(sub-?)?totals?:?|sum:?")
_NUMBERED = re.compile(r"^(\d+)[.,]0$")  # pandas writes the name 7 as 7.0 in a column that has blanks
LARGEST_INTEGER = 2**53  # beyond it, a float skips whole numbers


class StoredNumber(str):
    """A number from a workbook. Its decimal mark is a point, whatever the text cells use."""


class ConvertedNumber(StoredNumber):
    """A number that was written in another unit."""

    written: str
    factor: Fraction


class Unreadable(str):
    """Stands for a workbook cell that has no usable value, and says why."""


class StoredTime(Unreadable):
    """A workbook's date or time, which only a column of times can take."""

    iso: str


class CellError(Exception):
    """The cause of a fault, raised where the file and row are not known."""


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(name: str) -> str:
    """The form in which names are compared: case is ignored, and a space equals an underscore."""
    return "_".join(tidy(name).replace("_", " ").casefold().split())


def is_total(name: str) -> bool:
    """Whether a name is one that a spreadsheet gives to a sum, such as `Total` or `West Total`."""
    return bool(_TOTAL.fullmatch(fold(name)))


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    text = text.written if isinstance(text, ConvertedNumber) else text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _number_pattern(mark: str, other_mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<separator>[{other_mark} '])\d{{3}}(?:(?P=separator)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:[{mark}](?P<fraction>\d*))?"
        r"(?:[eE](?P<exponent>[-+]?\d{1,4}))? ?(?P<percent>%?)",
        re.ASCII,
    )


_NUMBER_BY_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_DOLLAR_SIGN = re.compile(r"^([-+(]?) ?\$ ?| ?\$(?=\)?$)")


def to_number(text: str, decimal_mark: str) -> float | None:
    """The number that a cell shows, or None if it shows none with this decimal mark."""
    if isinstance(text, StoredNumber):
        decimal_mark = "."
    text = " ".join((text if text.isascii() else text.translate(_PLAIN_SIGNS)).split())
    if "$" in text:
        if "%" in text:
            return None
        text = _DOLLAR_SIGN.sub(r"\1", text, count=1)
    if text.startswith("(") and text.endswith((")", ")%")):
        text = "-" + text[1:].replace(")", "", 1).strip()
    if not (parts := _NUMBER_BY_MARK[decimal_mark].fullmatch(text)):
        return None
    whole = parts["whole"].replace(parts["separator"] or " ", "")
    # Moving the exponent makes 8.2% the very same float as 0.082, which dividing would not.
    exponent = int(parts["exponent"] or 0) - (2 if parts["percent"] else 0)
    return float(f"{parts['sign']}{whole}.{parts['fraction'] or 0}e{exponent}")


def shows_number(text: str) -> bool:
    return any(to_number(text, mark) is not None for mark in ".,")


def read_cell(text: str, column: Column, decimal_mark: str) -> float | str | bool:
    if isinstance(text, Unreadable):
        raise CellError(str(text))
    tidied = tidy(text)
    if not tidied:
        if not column.optional:
            raise CellError("is blank, but a value is required")
        return blank_value(column)
    if column.kind == "text":
        return text.strip()
    if tidied in _SPREADSHEET_ERRORS:
        raise CellError(f"holds the spreadsheet error {tidied}")
    if column.kind == "name":
        return _choice(tidied, column.choices) if column.choices else _NUMBERED.sub(r"\1", tidied)
    if column.kind == "flag":
        if tidied.casefold() not in _FLAGS:
            raise CellError(f"found {quoted(text)}, expected yes or no (or true or false, 1 or 0)")
        return _FLAGS[tidied.casefold()]
    return _checked_number(text, column, decimal_mark)


def blank_value(column: Column) -> float | str | bool:
    if column.default is not None:
        return column.default
    if column.kind == "flag":
        return False
    return "" if column.kind in ("name", "text") else math.nan


def expectation(column: Column) -> str:
    """What a numeric column takes, in words."""
    words = "a whole number" if column.kind == "integer" else "a number"
    if math.isfinite(column.low) and math.isfinite(column.high):
        words += f" from {column.low:.12g} to {column.high:.12g}"
    elif math.isfinite(column.low):
        words += f" of at least {column.low:.12g}"
    elif math.isfinite(column.high):
        words += f" of at most {column.high:.12g}"
    return f"{words} (unit: {column.unit})" if column.unit else words


def _choice(name: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if fold(choice) == fold(name):
            return choice
    raise CellError(f"{quoted(name)} is not known; {suggestion(name[:100], choices)}")


def _checked_number(text: str, column: Column, decimal_mark: str) -> float:
    number = to_number(text, decimal_mark)
    advice = ""
    if number is None or not math.isfinite(number):
        if column.optional:
            advice = "; leave the cell blank if there is no value"
    elif "%" in text and not column.unit.endswith(SHARE):
        advice = "; only a share can be written with %"
    elif not column.low <= number <= column.high:
        if column.unit == SHARE and "%" not in text and column.low <= number / 100 <= column.high:
            advice = f"; {number:g} meant as a percentage is written {number / 100:g} or {number:g}%"
    elif column.kind != "integer" or (number.is_integer() and abs(number) <= LARGEST_INTEGER):
        return number
    raise CellError(f"found {quoted(text)}, expected {expectation(column)}{advice}")
