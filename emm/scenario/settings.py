"""Scenario settings. One declaration drives reading, checking and the reference docs."""

import math
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, SkipValidation, model_validator

from emm.formats import FORMAT_VERSION
from emm.reading.settings import Section, setting, share_setting
from emm.scenario.tables import SECTORS
from emm.scenario.uncertain import OwnError, Uncertain

Schedule = float | dict[int, float]


def _schedule(low: float, high: float, unit: str) -> Callable[[Any], Schedule | None]:
    """A reader of one number, or of numbers by year."""

    def number(found: Any) -> float:
        try:
            value = float(found)
        except (TypeError, ValueError):
            value = math.nan
        if not low <= value <= high:
            raise ValueError(f"found {found!r}, expected a number from {low:g} to {high:g} ({unit})")
        return value

    def read(found: Any) -> Schedule | None:
        if not isinstance(found, dict):
            return None if found is None else number(found)
        if not found or not all(_is_year(year) for year in found):
            raise ValueError(f"found the keys {list(found)}, expected years such as 2030")
        return dict(sorted((int(year), number(value)) for year, value in found.items()))

    return read


def _is_year(key: Any) -> bool:
    return str(key).isdecimal() and len(str(key)) == 4 and 1900 <= int(key) <= 2200


def _read_frmarg(found: Any) -> Schedule | dict[str, Schedule | None] | None:
    read = _schedule(0, 1, "a share")
    if isinstance(found, dict) and not all(_is_year(key) for key in found):
        return {str(region): read(value) for region, value in found.items()}
    return read(found)


def _listed(found: Any) -> Any:
    return [name.strip() for name in found.split(",")] if isinstance(found, str) else found


class Load(Section):
    short_run_elasticity: float = setting(-0.15, "Answer of sales to price in one year", ge=-0.6, le=0)
    long_run_elasticity: float = setting(
        -0.3, "Answer after the lag has passed; at least as large as the short-run one", ge=-1.5, le=0
    )
    growth_per_year: float | None = setting(
        None, "Steady growth of all sales, in place of the outlook table", "share", ge=-0.1, le=0.1
    )

    @model_validator(mode="after")
    def _long_run_is_larger(self) -> Self:
        if self.long_run_elasticity > self.short_run_elasticity:
            raise ValueError("long_run_elasticity must be at least as negative as short_run_elasticity")
        return self


class Season(Section):
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(min_length=1)
    midday: tuple[Annotated[int, Field(ge=6, le=24)], Annotated[int, Field(ge=6, le=24)]]


class Slices(Section):
    grouping: Literal["blocks", "points"] = setting("blocks", "`points` gives each point its own slice")
    seasons: tuple[Season, ...] = setting(
        (
            {"months": (1, 2), "midday": (9, 16)},
            {"months": (12, 3), "midday": (9, 16)},
            {"months": (4, 5), "midday": (8, 17)},
            {"months": (6, 9), "midday": (8, 18)},
            {"months": (7, 8), "midday": (8, 18)},
            {"months": (10, 11), "midday": (8, 17)},
        ),
        "Each season's `months`, and the first and last hour ending of its `midday`; night is hours 1 to 5",
    )
    blocks: tuple[float, ...] = setting(
        (0.01, 0.03, 0.09, 0.29, 0.29, 0.29), "Hours in each block of dispatch, highest load first", "share"
    )
    planning_blocks: tuple[float, ...] = setting((0.13, 0.58, 0.29), "The same for planning", "share")

    @model_validator(mode="after")
    def _cover_the_year(self) -> Self:
        if sorted(month for season in self.seasons for month in season.months) != list(range(1, 13)):
            raise ValueError("the seasons must hold each month from 1 to 12 once")
        if any(season.midday[0] > season.midday[1] for season in self.seasons):
            raise ValueError("a midday must not end before it starts")
        for name, shares in (("blocks", self.blocks), ("planning_blocks", self.planning_blocks)):
            if not math.isclose(sum(shares), 1, abs_tol=1e-6) or min(shares) < 1e-3 or len(shares) > 50:
                raise ValueError(f"{name} must be up to 50 shares, each 0.001 or more, that sum to 1")
        return self


class Dispatch(Section):
    heat_rate_steps: int = setting(6, "Steps into which a thermal fleet is split", ge=1, le=20)
    tie_loss: float = share_setting(0.02, "Energy lost on a tie", 0.2)
    hurdle_usd_per_mwh: float = setting(3.0, "Price gap needed before regions trade", "$/MWh", ge=0, le=100)
    fuel_price_elasticity: float = setting(
        0.37,
        "Rise in a fuel's price with use above the `fuel_use` table's; off for a subset of regions",
        ge=0,
        le=2,
    )


class Reliability(Section):
    load_uncertainty: float = share_setting(
        0.04,
        "Standard deviation of load, on top of any `load_deviations`; with those, 0.02 by default",
        0.3,
    )
    pool_by_slice: bool = setting(False, "Pool each slice's points into one distribution, as in 1998")
    turbine_mw: float = setting(50, "The unit added to find marginal unserved energy", "MW", ge=1, le=500)
    turbine_outage_rate: float = share_setting(0.05, "Its forced outage rate", 0.5)
    import_unit_mw: float = setting(330, "Firm imports count as units of this size", "MW", ge=1, le=2000)
    import_outage_rate: float = share_setting(0.08, "Their forced outage rate", 0.5)


class Planning(Section):
    reserve_rule: Literal["row", "welfare", "margin"] = setting(
        "row", "The marginal-unserved-energy row, the welfare optimum, or a fixed reserve margin"
    )
    reserve_margin: float | None = share_setting(None, "The fixed margin; by default each region's own")
    unserved_energy_weight: float = setting(
        0.1, "Weight of VOLL × EUE in the objective; the welfare rule uses 1", "share", ge=0.01, le=1
    )
    mefac: float = setting(0.5, "How far a revenue gap relaxes the reserve row", ge=0, le=5)
    foresight_years: int = setting(
        20, "Years of fuel prices, carbon prices and demand that planning weighs", "years", ge=1, le=60
    )
    learning: bool = setting(True, "Fast building can cut costs below the cost table's")
    unapproved_share: float = share_setting(0.5, "Share of announced plant, not yet approved, that is built")
    storage_halving_share: float = setting(
        0.25,
        "Storage, over peak load, that halves a store's `hourly_value_usd_per_kw_year`",
        "share",
        ge=0.01,
        le=10,
    )
    tie_usd_per_kw: float = setting(1200, "Overnight cost of new tie capacity", "$/kW", ge=10, le=100_000)
    tie_lead_years: int = setting(8, "Years to the first new tie capacity", "years", ge=1, le=100)
    tie_growth: float = share_setting(0.05, "Most that a tie can gain in a year, over its base-year limit")
    needs_function: bool = setting(
        False, "Set by a run that had a planning function, so that it is not repeated without one"
    )

    @property
    def objective_weight(self) -> float:
        """The share of VOLL × EUE that planning's objective counts, under the chosen rule."""
        return {"row": self.unserved_energy_weight, "welfare": 1.0, "margin": 0.0}[self.reserve_rule]


class Finance(Section):
    debt_share: float = share_setting(0.55, "Debt in a private owner's capital")
    debt_rate: float = share_setting(0.08, "Nominal interest on a new plant's debt", 0.3)
    embedded_debt_rate: float = share_setting(
        0.05, "Nominal interest in rates; all that public owners pay", 0.3
    )
    equity_return: float = share_setting(0.105, "Nominal return on equity after tax", 0.3)
    income_tax_rate: float = share_setting(0.2574, "Federal and state income tax", 0.6)
    inflation: float = share_setting(0.025, "Expected inflation, which makes the discount rate real", 0.2)
    recovery_years: int = setting(30, "Longest time to recover a plant's capital", "years", ge=5, le=100)
    tax_life_years: int = setting(15, "Straight-line depreciation for tax", "years", ge=1, le=60)


class Pricing(Section):
    sector_subsidy: bool = setting(True, "Competitive prices keep the regulated ratios between sectors")
    residual_fade_years: int = setting(
        5, "Years over which the competitive residual fades on a newly opened share", "years", ge=0, le=100
    )
    reliability_cap: float | None = setting(
        None,
        "Most that a year's reliability price adds to bills, over the reserve row's target",
        ge=1,
        le=100,
    )
    auction_handover_years: int = setting(
        4,
        "Years after the last capacity auction until the reliability price counts in full",
        "years",
        ge=1,
        le=30,
    )
    fuel_lag: Annotated[tuple[Annotated[float, Field(ge=0, le=1)], ...], BeforeValidator(_listed)] = setting(
        (1.0,),
        "Shares of a change in energy costs that reach bills in that year and the next ones",
        "share",
        min_length=1,
        max_length=10,
    )
    stranded_recovery_share: float = share_setting(0, "Share of stranded cost added to competitive prices")
    stranded_recovery_years: int = setting(10, "Projected years with that adder", "years", ge=1, le=100)
    gross_receipts_tax: float = share_setting(0.04, "All taxes but income tax, as a mark-up", 0.3)
    overhead_usd_per_kw_year: float = setting(12, "Generation overheads", "$/kW-year", ge=0, le=200)
    generation_depreciation: float = share_setting(0.05, "Yearly depreciation of the net plant", 0.3)
    wires_depreciation: float = share_setting(0.04, "The same for transmission and distribution", 0.3)
    wires_om_share: float = share_setting(0.38, "O&M and overheads in base-year wires revenue", 0.9)
    wires_upkeep: float = share_setting(
        0.09, "Yearly wires investment in the long run, over base-year plant scaled to the peak", 0.3
    )
    wires_fade_years: int = setting(
        15,
        "Years over which investment moves from the last of `wires_spending` to that rate",
        "years",
        ge=1,
        le=100,
    )
    distribution_use: tuple[Annotated[float, Field(ge=0.01, le=10)], ...] = setting(
        (1.0, 0.7, 0.25, 0.5),
        "Distribution cost per kW of peak, for " + ", ".join(SECTORS),
        min_length=len(SECTORS),
        max_length=len(SECTORS),
    )
    lowest_rate_base_usd_per_kw: float = setting(150, "Bound on calibrated generation plant", "$/kW", ge=0)
    highest_rate_base_usd_per_kw: float = setting(1500, "The upper bound", "$/kW", ge=0, le=20_000)

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.lowest_rate_base_usd_per_kw > self.highest_rate_base_usd_per_kw:
            raise ValueError("lowest_rate_base_usd_per_kw is above highest_rate_base_usd_per_kw")
        if not math.isclose(sum(self.fuel_lag), 1, abs_tol=1e-6):
            raise ValueError(f"fuel_lag sums to {sum(self.fuel_lag):g}, expected 1")
        return self


class Policy(Section):
    carbon_cap_mt: Annotated[
        SkipValidation[Schedule | None], BeforeValidator(_schedule(0, 1e5, "million tonnes"))
    ] = setting(None, "Cap on CO2 from all regions: a number, or numbers by year", "million tonnes")
    renewable_standards: bool = setting(True, "Apply the `renewable_standards` table")
    compliance_payment: float | None = setting(
        40, "Paid for a missing credit; `null` makes a shortfall an error", "$/MWh", ge=0, le=1000
    )
    credit_contract_years: int = setting(
        15, "Length of a contract for renewable credits", "years", ge=1, le=30
    )
    tax_credits: bool = setting(True, "Apply the `tax_credits` table")
    production_credit_years: int = setting(
        10, "Years for which a plant earns it, where the table gives none", "years", ge=1, le=60
    )


class Convergence(Section):
    tolerance: float = setting(0.001, "Largest change of a price or of sales", "share", ge=1e-6, le=0.05)
    max_iterations: int = setting(40, "Passes after which a year is reported as failed", ge=1, le=500)


ONLY_FOR_BANDS = ("uncertain", "own_error")


class Settings(Section):
    misplaced: ClassVar[dict[str, str]] = {
        "base_year": "belongs in the data set's dataset.yaml",
        "extends": "is only for a scenario file",
    }

    format_version: int = setting(FORMAT_VERSION, "Version of this format", ge=1)
    description: str = setting("", "Shown in lists and reports")
    data: str = setting("us2023", "A bundled data set, or a folder of tables")
    tables: dict[str, str] = setting({}, "Files that replace single tables, by table name")
    regions: Annotated[tuple[str, ...] | None, BeforeValidator(_listed)] = setting(
        None, "Run only these regions, and the ties between them", min_length=1
    )
    history_until: int | None = setting(
        None,
        "Last year that is calibrated and not planned; by default the data set's last actual year",
        ge=1900,
        le=2200,
    )
    end_year: int | None = setting(None, "Last year; by default 30 after `history_until`", ge=1900, le=2200)
    voll: float = setting(
        10_000, "Value of lost load; if not set, the data set's own", "$/MWh", ge=500, le=1_000_000
    )
    frmarg: Annotated[
        SkipValidation[Schedule | dict[str, Schedule | None] | None], BeforeValidator(_read_frmarg)
    ] = setting(
        None,
        "Competitive share of prices: a number, numbers by year, or either by region (`all` for the "
        "rest). By default, the `regions` table's",
        "share",
    )
    carbon_price: Annotated[
        SkipValidation[Schedule | None], BeforeValidator(_schedule(0, 2000, "$/tonne"))
    ] = setting(0, "Price of CO2: a number, or numbers by year", "$/tonne")
    fuel_price_factor: dict[str, Annotated[float, Field(ge=0, le=20)]] = setting(
        {}, "Multiple of the projected price, by fuel"
    )
    uncertain: dict[str, Uncertain | None] | None = setting(
        None, "What `emm bands` draws, by name; if not set, the bundled list. A plain run ignores it"
    )
    load: Load = Load()
    slices: Slices = Slices()
    dispatch: Dispatch = Dispatch()
    reliability: Reliability = Reliability()
    planning: Planning = Planning()
    finance: Finance = Finance()
    pricing: Pricing = Pricing()
    policy: Policy = Policy()
    convergence: Convergence = Convergence()
    own_error: OwnError = OwnError()
    solver: dict[str, Annotated[str, BeforeValidator(str)]] = setting({}, "HiGHS options, by name")


class DataSetSettings(Section):
    """`dataset.yaml`: what belongs to the base year, whatever the scenario."""

    format_version: int = setting(FORMAT_VERSION, "Version of this format", ge=1)
    description: str = setting("", "What the data set covers")
    base_year: int = setting(..., "The calibrated year; money is in its dollars", ge=1900, le=2100)
    voll: float = setting(10_000, "Value of lost load in history", "$/MWh", ge=500, le=1_000_000)
    first_year_share: float = share_setting(
        1, "Share of its first year for which an actual or announced plant runs"
    )
    settings: dict[str, Any] = setting(
        {}, "Defaults for scenarios on this data set, nested as in their files"
    )
    optional_names: tuple[str, ...] = setting(
        (),
        "Technologies and services that are left out, with a warning, if a table that needs them lacks them",
    )
