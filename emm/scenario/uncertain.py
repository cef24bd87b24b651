"""What a scenario says is uncertain, and how one draw departs from its tables."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_serializer, model_validator

from emm.errors import suggestion
from emm.reading.settings import Section, setting, share_setting

FUEL_PRICES = "fuel_prices.usd_per_mmbtu"
SALES = "sales_outlook.sales_twh"
PLANT_COSTS = "new_plant_costs.overnight_usd_per_kw"
WIRES_INVESTMENT = "wires_spending.investment_million_usd"
# The model follows these in every year, whichever years their tables list, so they can take a path.
WANDERING = (FUEL_PRICES, SALES, PLANT_COSTS, WIRES_INVESTMENT)


def _one_or_more(found: Any) -> list[str]:
    return [str(name) for name in (found if isinstance(found, list | tuple) else [found])]


Names = Annotated[tuple[str, ...], BeforeValidator(_one_or_more)]


class Uncertain(Section):
    """One uncertain input. Its law is that of a setting's value, or of a lasting factor on a column."""

    setting: Names = ()  # several settings move together
    factor: str = ""  # table.column
    where: dict[str, Names] = Field({})
    law: Literal["normal", "lognormal", "uniform", "triangular"]
    centre: float | None = None
    sd: float = Field(0, ge=0)
    low: float | None = None
    high: float | None = None
    trend_sd: float = Field(0, ge=0, le=0.2)
    shock_sd: float = Field(0, ge=0, le=1)
    persistence: float = Field(0, ge=0, le=1)

    @property
    def has_level(self) -> bool:
        return self.sd > 0 or self.is_bounded

    @property
    def is_bounded(self) -> bool:
        return self.law in ("uniform", "triangular")

    @property
    def wanders(self) -> bool:
        return self.trend_sd > 0 or self.shock_sd > 0

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}; {suggestion(str(key), cls.model_fields)}")
        return given

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if bool(self.setting) == bool(self.factor):
            raise ValueError("expected either `setting: NAME` or `factor: TABLE.COLUMN`")
        if self.where and not self.factor:
            raise ValueError("`where` chooses rows of a table, so it needs `factor`")
        if self.is_bounded and (self.low is None or self.high is None or self.sd):
            raise ValueError(f"a {self.law} law takes `low` and `high`, and no `sd`")
        if self.law == "uniform" and self.centre is not None:
            raise ValueError("a uniform law takes no `centre`")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g})")
        if not self.has_level and (not self.wanders or (self.centre, self.low, self.high) != (None,) * 3):
            raise ValueError(f"a {self.law} law needs an `sd` above 0")
        if self.wanders and self.factor not in WANDERING:
            raise ValueError(f"only a factor on one of these takes a trend or shocks: {', '.join(WANDERING)}")
        return self

    @model_serializer(mode="wrap")
    def _without_defaults(self, dump: Any) -> dict[str, Any]:
        fields = type(self).model_fields
        return {key: value for key, value in dump(self).items() if getattr(self, key) != fields[key].default}


class OwnError(Section):
    """The defaults are the root mean square errors of the back-test and the hindcast."""

    first_year_sd: float = share_setting(0.028, "For `emm bands`: the model's own error one year ahead")
    yearly_sd: float = setting(
        0.022, "What each further year adds to it, as a step of a random walk", "share", ge=0, le=0.2
    )

    def sd(self, years_ahead: int) -> float:
        """`√(first² + yearly² × (years ahead − 1))` of the log of a price, and none in history."""
        if years_ahead < 1:
            return 0.0
        return float(np.sqrt(self.first_year_sd**2 + self.yearly_sd**2 * (years_ahead - 1)))


@dataclass(frozen=True)
class Departure:
    """A drawn factor on a column. Arrays are by year from the base year, to the end of planners' sight."""

    column: str  # table.column
    where: dict[str, tuple[str, ...]]
    lasting: np.ndarray  # the factor without shocks; 1 in history
    shock: np.ndarray  # log of a further factor: this year's shock, and what is left of earlier ones
    persistence: float  # share of a shock that is left a year later
