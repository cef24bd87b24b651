"""Units of measure as people write them, and the factors between them."""

import functools
import re
from collections import Counter
from fractions import Fraction

# The size of each word, by what it measures. `ton` and `Mcf` are left out, as their sizes vary.
_SIZES: dict[str, dict[str, str]] = {
    "power": {"kw kilowatt": "1e-3", "mw megawatt": "1", "gw gigawatt": "1e3", "tw": "1e6"},
    "energy": {"kwh": "1e-3", "mwh": "1", "gwh": "1e3", "twh": "1e6"},
    "heat": {"btu": "1e-6", "therm": "0.1", "mmbtu dth dekatherm": "1", "gj": "0.947817", "quad": "1e9"},
    "money": {"$ usd dollar": "1", "cent ¢": "0.01", "mill": "0.001"},
    "mass": {"tonne": "1", "kg": "1e-3", "lb": "0.00045359237"},
    "period": {"year yr": "1", "month mo": "1/12", "day": "1/365"},
    "duration": {"h hr hour": "1", "min minute": "1/60"},
    "share": {"share fraction": "1", "% percent pct": "0.01"},
    "": {"thousand": "1e3", "million": "1e6", "billion": "1e9", "quadrillion 10¹⁵": "1e15"},
}
_WORDS = {
    word: (measure, Fraction(size))
    for measure, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
_LONGEST_UNIT = 40


def unit_words(text: str) -> list[str]:
    """`Cost (US$/kW-yr)` is cost, $, per, kw, yr."""
    text = text.casefold().replace("us$", "$").replace("/", " per ")
    return re.findall(r"[$%¢]|[^\W_]+", text)


def is_unit(text: str) -> bool:
    return _parsed(text) is not None


@functools.lru_cache(maxsize=1024)
def unit_factor(stated: str, declared: str) -> Fraction | None:
    """What turns a figure in the stated unit into the declared one, which may be `A or B`."""
    if declared and unit_words(stated) == unit_words(declared):
        return Fraction(1)
    given = _parsed(stated)
    for wanted in map(_parsed, declared.split(" or ")):
        if given and wanted and given[0] == wanted[0]:
            return given[1] / wanted[1]
    return None


def name_without_unit(name: str, unit: str) -> list[str]:
    """The words of `capacity_gw` that say what it is."""
    words = unit_words(name)
    starts = (at for at in range(len(words)) if unit_factor(" ".join(words[at:]), unit) == 1)
    return words[: next(starts, len(words))]


def _parsed(text: str) -> tuple[Counter[tuple[str, int]], Fraction] | None:
    """What a unit measures, above and below the line, and its size."""
    if len(text) > _LONGEST_UNIT:
        return None
    measures: Counter[tuple[str, int]] = Counter()
    size, power = Fraction(1), 1
    for word in unit_words(text):
        if word == "per":
            power = -1
        elif known := _WORDS.get(word) or _WORDS.get(word.removesuffix("s")):
            size *= known[1] ** power
            if known[0]:
                measures[known[0], power] += 1
        else:
            return None
    return (measures, size) if measures else None
