"""How a table is declared. One declaration drives reading, checking and the reference docs."""

import math
from dataclasses import dataclass
from typing import Literal

SHARE = "share"  # the unit of a fraction of one, for which `8%` reads as 0.08


@dataclass(frozen=True)
class Column:
    """One column. A required column has no blank cell; an optional one may be blank or absent."""

    name: str
    meaning: str
    kind: Literal["name", "text", "number", "integer", "flag"] = "number"
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    optional: bool = False
    default: float | str | bool | None = None  # for a blank optional cell; None gives NaN or ""
    choices: tuple[str, ...] = ()  # the only names allowed, in their proper spelling
    refers_to: str | None = None  # the table whose first key defines this name
    also: tuple[str, ...] = ()  # names that are allowed though that table lacks them
    is_metered: bool = False  # a plant's output, which its own use can take a little below zero


@dataclass(frozen=True)
class Across:
    """A key whose values are the headers of further columns: years, months or hours."""

    key: Column
    value: Column
    complete: bool = False  # every key from low to high is needed; otherwise gaps are allowed


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    keys: tuple[Column, ...]  # together they identify a row
    values: tuple[Column, ...] = ()
    across: Across | None = None
    optional: bool = False  # the file may be absent, or have a header and no rows
    hourly_columns: str = ""  # if the file has a row for each hour: what its other columns are
    series_keys: tuple[str, ...] = ()  # and what their headers name

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.keys + self.values

    @property
    def key_names(self) -> list[str]:
        """What identifies a row in long form, where the headers of any `across` have become a column."""
        return [column.name for column in self.keys] + ([self.across.key.name] if self.across else [])


def name_column(name: str, meaning: str, refers_to: str | None = None, optional: bool = False) -> Column:
    return Column(name, meaning, "name", refers_to=refers_to, optional=optional)


def optional_number(
    name: str, meaning: str, unit: str, low: float, high: float, default: float | None = 0
) -> Column:
    return Column(name, meaning, "number", unit, low, high, True, default)
