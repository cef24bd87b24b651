"""The settings and tables of a wheeling study."""

from dataclasses import replace
from typing import Literal

from pydantic import ConfigDict, Field

from emm.network.study_file import StudyInputs, StudySettings
from emm.network.tables import BUS, MOST_MW, NETWORK_TABLES, mw_column
from emm.reading.declaration import SHARE, Column, Table, name_column, optional_number
from emm.reading.settings import Section, setting

PARTIES_SERVED = {"both": 2, "one": 1, "neither": 0}
PARTS = {
    "aggregate": ("whole",),
    "disaggregate": ("generation", "network"),
    "decomposed": ("generation", "line"),
}
MOST_USD_PER_MWH = 100_000


class Party(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    kind: Literal["bus", "utility", "pool"] = Field(description="A bus is a private generator or user")
    name: str = Field(description="Its name in the tables")


class WheelingSettings(StudySettings):
    seller: Party
    buyer: Party
    wheeled_mw: float = setting(..., "The transaction", "MW", ge=0.001, le=MOST_MW)
    load_flow: Literal["dc", "ac"] = Field(
        default="dc", description="What gives flows and losses. `ac` needs a MATPOWER or RAW file"
    )
    unserved_usd_per_mwh: float = setting(
        1000, "Cost of a bus's first unserved MW (an assumption)", "$/MWh", ge=0, le=MOST_USD_PER_MWH
    )
    unserved_rise_usd_per_mwh2: float = setting(
        1, "Its rise with each MW (an assumption)", "$/MWh per MW", ge=0, le=1000
    )


def _blank_allowed(column: Column) -> Column:
    return replace(column, optional=True, default=None)


_SCENARIO = name_column("scenario", "Scenario; blank for the base case", "scenarios", optional=True)
_UTILITY = name_column("utility", "Utility", "utilities")
_BUS_VALUES = (
    mw_column("load_mw", "Demand", -MOST_MW, 0),
    optional_number("unserved_usd_per_mwh", "In place of the setting", "$/MWh", 0, MOST_USD_PER_MWH, None),
    optional_number("unserved_rise_usd_per_mwh2", "In place of the setting", "$/MWh per MW", 0, 1000, None),
)
_POSITION = [column for column in NETWORK_TABLES["buses"].values if column.name in ("x", "y")]
_LINE = {column.name: column for column in NETWORK_TABLES["lines"].columns}
_LINE_VALUES = (
    _LINE["reactance_pu"],
    replace(_LINE["resistance_pu"], low=0),
    optional_number("forward_mw", "Limit on flow from `from_bus`", "MW", 0, MOST_MW, None),
    optional_number("backward_mw", "Limit on flow from `to_bus`", "MW", 0, MOST_MW, None),
    *(
        optional_number(
            f"{way}_penalty", "Makes that limit soft: overload costs this × MW²", "$/MW²h", 1e-6, 1e4, None
        )
        for way in ("forward", "backward")
    ),
)

_TABLES = (
    Table(
        "utilities",
        "Utilities. With a MATPOWER file they are its areas, and need a row only to say more.",
        (name_column("utility", "Name"),),
        (
            name_column("pool", "The pool that dispatches it", optional=True),
            Column("option", "How its rate is reconciled", "name", optional=True, choices=tuple(PARTS)),
            Column(
                "obligation",
                "The parties that it must serve",
                "name",
                optional=True,
                default="neither",
                choices=tuple(PARTIES_SERVED),
            ),
        ),
    ),
    Table(
        "buses",
        "The buses of the base case.",
        (name_column("bus", "Name or number"),),
        (_UTILITY, *_BUS_VALUES, *_POSITION),
    ),
    Table(
        "lines",
        "The lines of the base case. Each loses `resistance_pu / base_mva × flow²`.",
        (_LINE["line"],),
        (
            _LINE["from_bus"],
            _LINE["to_bus"],
            replace(
                _UTILITY, meaning="Owner: the utility of either end, by default of `from_bus`", optional=True
            ),
            *_LINE_VALUES,
        ),
    ),
    Table(
        "supply",
        "Points on each bus's marginal cost curve, joined by straight lines. The first is the minimum "
        "output, and the last the maximum. A scenario's points replace the bus's whole curve.",
        (
            _SCENARIO,
            BUS,
            mw_column("mw", "Output"),
            Column("usd_per_mwh", "Marginal cost", "number", "$/MWh", -MOST_USD_PER_MWH, MOST_USD_PER_MWH),
        ),
    ),
    Table(
        "interchange",
        "Net exports without the wheel, which sum to zero. An entity without a row has none.",
        (_SCENARIO, name_column("entity", "A pool, or a utility that is in none")),
        (mw_column("net_export_mw", "Exports less imports", -MOST_MW),),
        optional=True,
    ),
    Table(
        "scenarios",
        "The conditions of a year. Without this table the base case lasts all year.",
        (name_column("scenario", "Name"),),
        (
            Column("probability", "Share of the year; they sum to 1", "number", SHARE, 1e-9, 1),
            optional_number("load_factor", "Multiple of the base case's demands", "", 0, 10, 1),
            optional_number("wheeled_mw", "In place of the setting", "MW", 0.001, MOST_MW, None),
        ),
        optional=True,
    ),
    Table(
        "bus_changes",
        "A filled cell overrides `buses`. A scenario's own demand is not scaled by its factor.",
        (_SCENARIO, BUS),
        tuple(map(_blank_allowed, _BUS_VALUES)),
        optional=True,
    ),
    Table(
        "line_changes",
        "A filled cell overrides `lines`.",
        (_SCENARIO, name_column("line", "Line", "lines")),
        (
            *map(_blank_allowed, _LINE_VALUES),
            Column("out", "Out of service", "name", optional=True, choices=("yes", "no")),
        ),
        optional=True,
    ),
    Table(
        "capital",
        "What reconciled prices recover. Give each part of a utility's option either a sum or a multiplier.",
        (
            _UTILITY,
            Column("part", "Part", "name", choices=("whole", "generation", "network", "line")),
            name_column(
                "line", "For the part `line`. A line without a row keeps its ideal price", "lines", True
            ),
        ),
        (
            optional_number("usd_per_year", "Capital requirement", "$/year", 0, 1e12, None),
            optional_number("multiplier", "A given multiplier", "", -100, 1000, None),
        ),
        optional=True,
    ),
)

TABLES = {table.name: table for table in _TABLES}
ON_MATPOWER = {  # the file has the buses, lines and generators
    name: replace(table, optional=True) for name, table in TABLES.items() if name not in ("buses", "lines")
}
INPUTS = StudyInputs("wheeling.yaml", WheelingSettings, TABLES)
