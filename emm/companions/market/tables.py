"""The settings and tables of a market study. Every default is an assumption."""

from dataclasses import replace
from typing import Literal, get_args

from pydantic import Field

from emm.network.study_file import StudyInputs, StudySettings
from emm.network.tables import BUS, GENERATOR, MOST_MW
from emm.reading.declaration import SHARE, Column, Table, name_column, optional_number
from emm.reading.settings import Section, setting, share_setting

OPERATOR, REGULATOR = "operator", "regulator"
MOST_DAYS = 366
_MOST_HOURS = 1_000_000
RESERVE_CLASSES = ("regulation", "spinning", "non_spinning", "replacement")
MOST_USD_PER_MWH = 100_000
StrategyName = Literal["cost", "markup", "hockey_stick", "withholding", "learner"]


class Markets(Section):
    bilateral: bool = setting(True, "Whether companies negotiate contracts")
    pool: bool = setting(True, "If false, buyers seek contracts for all their load, and dispatch is at cost")
    reserves: bool = setting(True, "If false, reserve is still kept on line, but not paid for")


class Reserves(Section):
    regulation: float = share_setting(0.01, "Of forecast load; on line, within 5 minutes", 0.5)
    spinning: float = share_setting(0.03, "On line, within 10 minutes", 0.5)
    non_spinning: float = share_setting(0.03, "Within 10 minutes", 0.5)
    replacement: float = share_setting(0.03, "Within an hour", 0.5)


class MarketSettings(StudySettings):
    days: int | None = setting(
        None, "By default those of `load_factors`, which repeat; or 7", ge=1, le=MOST_DAYS
    )
    seed: int = setting(0, "Of load errors, outages and learning", ge=0, le=2**32)
    strategy: StrategyName | None = setting(None, "One strategy for every company, in place of its own")
    commitment: bool = setting(True, "If false, every unit runs, with no start costs or ramps")
    load_error: float = share_setting(0.015, "Standard deviation of load about its forecast", 0.2)
    random_outages: bool = setting(True, "Whether units and lines fail")
    line_outage_rate: float = share_setting(0, "Time that each line is out, in spells of about 10 hours", 0.2)
    payment: Literal["nodal", "pay_as_bid"] = setting("nodal", "How the pool pays generators")
    price_cap: float = setting(1000, "On bids and on prices, up and down", "$/MWh", ge=1, le=MOST_USD_PER_MWH)
    retail_cap: float | None = setting(
        None, "On the charge for energy to consumers", "$/MWh", ge=0, le=MOST_USD_PER_MWH
    )
    consumer_tax: float = share_setting(0, "On all that consumers pay")
    profit_tax: float = share_setting(0, "On each company's profit over the study")
    contract_rounds: int = setting(2, "Rounds of requests and offers each day", ge=1, le=10)
    bids_published: bool = setting(True, "If false, a company's replay takes its rivals to bid at cost")
    emergency_factor: float | None = setting(
        None, "Clear with N-1 security: the multiple of its rating that a line may then carry", ge=0.1, le=10
    )
    losses: bool = setting(False, "Whether lines lose power, which prices then include")
    overload_usd_per_mwh: float | None = setting(
        None, "Flow limits may be passed at this price", "$/MWh", ge=0.01, le=MOST_USD_PER_MWH
    )
    reserve_clearing: Literal["in_turn", "with_energy"] = setting(
        "in_turn", "Four classes after energy, or together with it on the curve in `reserve_demand`"
    )
    deviations: Literal["any_unit", "awarded_reserve"] = setting(
        "any_unit", "What may rise above the day-ahead schedule in dispatch"
    )
    markets: Markets = Field(default=Markets.model_validate({}))
    reserves: Reserves = Field(default=Reserves.model_validate({}))


def _choice(name: str, meaning: str, *choices: str) -> Column:
    return Column(name, meaning, "name", optional=True, default=choices[0], choices=choices)


def _price(name: str, meaning: str, default: float | None) -> Column:
    return optional_number(name, meaning, "$/MWh", 0, MOST_USD_PER_MWH, default)


def _hours(name: str, meaning: str) -> Column:
    return Column(name, meaning, "integer", "hours", 1, 168, True, 1)


def _span(name: str, meaning: str, default: int, most: int = _MOST_HOURS) -> Column:
    return Column(name, meaning, "integer", "", 1, most, True, default)


_COMPANY = name_column("company", "Name")
_HABITS = (
    _choice("forecast", "How it forecasts prices", "history", "conditions", "distribution"),
    optional_number("risk_aversion", "Above 0 it avoids risk, and below 0 it seeks risk", "", -1, 1),
)
BID_COLUMNS = (
    optional_number("cost_factor", "Multiple of cost. `markup` has 1.2", "", 0, 1000, None),
    optional_number("forecast_factor", "Multiple of the forecast price that is added", "", 0, 100, None),
    replace(_price("fixed_usd_per_mwh", "Fixed amount that is added", None), low=-MOST_USD_PER_MWH),
    optional_number("top_share", "Capacity bid at the top price. `hockey_stick` has 0.1", SHARE, 0, 1, None),
    _price("top_usd_per_mwh", "The top price. `hockey_stick` has 500", None),
    optional_number("withheld_share", "Capacity not offered. `withholding` has 0.15", SHARE, 0, 1, None),
    *(_price(f"{name}_usd_per_mwh", "Added to its offer of this reserve", None) for name in RESERVE_CLASSES),
)

_TABLES = (
    Table(
        "generation_companies",
        "Columns from `cost_factor` on change the bid. Leave them blank for `cost` and `learner`.",
        (_COMPANY,),
        (
            _choice("strategy", "How it bids", *get_args(StrategyName)),
            *_HABITS,
            optional_number("contract_share", "Most capacity sold by contract", SHARE, 0, 1, 0.25),
            _choice(
                "learns_by", "What a learner's bid varies by", "company", "unit", "time", "unit_and_time"
            ),
            *BID_COLUMNS,
        ),
    ),
    Table(
        "units",
        "More about the network's generators. One without an owner belongs to `generators AREA`.",
        (GENERATOR,),
        (
            name_column("company", "Owner", "generation_companies", optional=True),
            optional_number(
                "start_usd", "Cost of a start; by default a MATPOWER file's, or 0", "$", 0, 1e8, None
            ),
            optional_number(
                "cold_start_usd", "Cost of a start once cold; by default the same", "$", 0, 1e8, None
            ),
            Column("cold_after_hours", "Time off that leaves it cold", "integer", "hours", 1, 168, True, 8),
            optional_number("stop_usd", "Cost of a stop, other than a failure", "$", 0, 1e8),
            name_column("fuel", "What it burns", "fuels", optional=True),
            optional_number(
                "heat_rate_mmbtu_per_mwh",
                "Times the fuel's price, it adds to the generator's cost",
                "MMBtu/MWh",
                0,
                50,
                None,
            ),
            optional_number("ramp_mw_per_hour", "Most change of output", "MW/h", 0.01, MOST_MW, None),
            _hours("min_up_hours", "Least time on"),
            _hours("min_down_hours", "Least time off"),
            optional_number("start_minutes", "Notice that it needs to start", "minutes", 0, 1e4, 60),
            optional_number("forced_outage_rate", "Time that it is broken", SHARE, 0, 0.5),
            optional_number("repair_hours", "Mean length of an outage", "hours", 1, 1e4, 50),
            _price("reserve_usd_per_mwh", "Cost of holding spinning reserve", 3),
            optional_number("fixed_usd_per_kw_year", "Fixed operating cost", "$/kW-year", 0, 2000),
        ),
    ),
    Table(
        "demand_companies",
        "They buy for consumers. Their retail price is the sum of the three parts in the last columns.",
        (_COMPANY,),
        (
            *_HABITS,
            optional_number("contract_share", "Load that it seeks contracts for", SHARE, 0, 1, 0.3),
            _span("contract_hours", "Length of its contracts: a divisor or a multiple of 24", 24),
            optional_number("flexible_share", "Load that it buys only up to its limit", SHARE, 0, 1),
            _price("limit_usd_per_mwh", "The most that it pays for that load", 300),
            optional_number("cost_factor", "Multiple of its mean cost", "", 0, 10, 1.05),
            optional_number("forecast_factor", "Multiple of its forecast price", "", 0, 10),
            _price("fixed_usd_per_mwh", "Fixed amount", 0),
        ),
    ),
    Table(
        "transmission_companies",
        "They also share the congestion rent, by the load that they deliver.",
        (_COMPANY,),
        (_price("usd_per_mwh", "Charge for use", 0),),
    ),
    Table(
        "distribution_companies", "They charge consumers.", (_COMPANY,), (_price("usd_per_mwh", "Charge", 0),)
    ),
    Table(
        "consumers",
        "Who has each bus's load. A bus without rows, or a blank company, gets one named by its area.",
        (name_column("consumer", "Name"), BUS),
        (
            optional_number("share", "Of the bus's load; they sum to 1", SHARE, 0, 1, 1),
            *(
                name_column(f"{kind}_company", f"Its {kind} company", f"{kind}_companies", optional=True)
                for kind in ("demand", "transmission", "distribution")
            ),
            name_column("consumer_class", "Such as homes or industry", optional=True),
        ),
    ),
    Table(
        "class_load_factors",
        "A consumer's load is its share of the bus's, times its class's factor. An hour without a row has 1.",
        (
            name_column("consumer_class", "A class in `consumers`"),
            Column("hour", "Hour. The days that the table spans repeat", "integer", "", 1, 24 * MOST_DAYS),
        ),
        (Column("factor", "Multiple of the load", "number", "", 0, 10),),
    ),
    Table(
        "demand_bids",
        "Further blocks of load that a demand company buys only up to a price.",
        (
            name_column("company", "Buyer", "demand_companies"),
            Column("limit_usd_per_mwh", "The most that it pays", "number", "$/MWh", 0, MOST_USD_PER_MWH),
        ),
        (Column("share", "Of its load", "number", SHARE, 0, 1),),
    ),
    Table(
        "fuels",
        "Prices for the units that have a heat rate.",
        (name_column("fuel", "Name"),),
        (Column("usd_per_mmbtu", "Price", "number", "$/MMBtu", 0, 1000),),
    ),
    Table(
        "signed_contracts",
        "Contracts in force before the study. They count toward each side's `contract_share`.",
        (name_column("contract", "Name"),),
        (
            name_column("seller", "Seller", "generation_companies"),
            name_column("buyer", "Buyer", "demand_companies"),
            Column("mw", "Delivered in each hour", "number", "MW", 0, MOST_MW),
            Column("usd_per_mwh", "Price", "number", "$/MWh", 0, MOST_USD_PER_MWH),
            _span("first_hour", "First hour of the study", 1),
            _span("last_hour", "Last hour", _MOST_HOURS),
        ),
    ),
    Table(
        "surprises",
        "Trips and load errors that nobody knows of the day before. They add to the random ones.",
        (name_column("surprise", "Name"),),
        (
            Column("first_hour", "First hour", "integer", "", 1, _MOST_HOURS),
            Column("last_hour", "Last hour", "integer", "", 1, _MOST_HOURS),
            name_column("generator", "A unit that trips", "generators", optional=True),
            name_column("line", "A line that trips", "lines", optional=True),
            optional_number("load_error", "Load above its forecast, or below if negative", SHARE, -0.9, 1),
        ),
    ),
)
TABLES = {table.name: replace(table, optional=True) for table in _TABLES}
INPUTS = StudyInputs("market.yaml", MarketSettings, TABLES)
