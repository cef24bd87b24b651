"""The tables of a projection data set."""

from dataclasses import replace

from emm.reading.declaration import SHARE, Across, Column, Table

SECTORS = ("residential", "commercial", "industrial", "transportation")
DAY_TYPES = ("weekday", "weekend", "peak")
KINDS = ("thermal", "hydro", "steady", "variable", "storage")
STAGES = ("generation", "transmission", "distribution")
EVERY_REGION = "all"
WITH_CAPACITY_FACTOR = ("hydro", "steady", "variable")  # kinds of technology
SUM_SLACK = 0.005  # how far from 1 shares may sum, since they are rounded in print
ALL_SECTORS = "all"
NATION = "United States"


def _name(name: str, meaning: str, refers_to: str | None = None, choices: tuple[str, ...] = ()) -> Column:
    return Column(name, meaning, "name", refers_to=refers_to, choices=choices)


def _number(
    name: str, meaning: str, unit: str, low: float, high: float, default: float | None = None
) -> Column:
    return Column(name, meaning, "number", unit, low, high, default is not None, default)


def _share(name: str, meaning: str, default: float | None = None, high: float = 1) -> Column:
    return _number(name, meaning, SHARE, 0, high, default)


def _year(name: str, meaning: str) -> Column:
    return Column(name, meaning, "integer", "year", 1900, 2200)


def _blankable(column: Column) -> Column:
    return replace(column, optional=True)


REGION = _name("region", "Market region", "regions")
TECHNOLOGY = _name("technology", "Kind of plant", "technologies")
FUEL = _name("fuel", "Fuel or energy source", "fuels")
SERVICE = _name("service", "End-use service", "services")
SECTOR = _name("sector", "Customer sector", choices=SECTORS)
DAY_TYPE = _name("day_type", "Kind of day; `peak` is the month's peak day", choices=DAY_TYPES)
YEAR = _year("year", "Calendar year")
MONTH = Column("month", "Month of the year", "integer", low=1, high=12)
HOUR = Column("hour", "Hour ending, local standard time", "integer", low=1, high=24)
BY_HOUR = Across(HOUR, _number("factor", "Level relative to the mean; rescaled to mean 1", "", 0, 100), True)
DIVISION = _name("division", "Census division, or any other reporting area")
SALES_AND_PRICE = (
    _number("sales_twh", "Retail sales", "TWh", 0, 5000),
    _number("price_usd_per_mwh", "Mean retail price", "$/MWh", 20, 1000),
)
CHANGE = _number("change_gw", "Change of capacity", "GW", -500, 500)
FUEL_PRICE = _number("usd_per_mmbtu", "Delivered price", "$/MMBtu", 0, 150)
HEAT_RATE = _number(
    "heat_rate_btu_per_kwh",
    "Mean heat rate (thermal, and steady plant that burns fuel)",
    "Btu/kWh",
    3412,
    30_000,
)
FIXED_OM = _number("fixed_om_usd_per_kw_year", "Fixed O&M", "$/kW-year", 0, 1000, 0)
VARIABLE_OM = _number("variable_om_usd_per_mwh", "Variable O&M", "$/MWh", 0, 500, 0)

_DEMAND = (
    Table(
        "regions",
        "The market regions.",
        (_name("region", "Short name"),),
        (
            Column("name", "Long name", "text", optional=True),
            Column("utc_offset_hours", "Offset of local standard time", "integer", "h", -12, 14),
            _number("load_to_sales_ratio", "Load at the plants over retail sales", "", 1, 1.5),
            _number("net_foreign_imports_twh", "From outside the model, flat all year", "TWh", -500, 500, 0),
            _share("frmarg", "Competitive share of the price, where the scenario sets none"),
            _share("reference_reserve_margin", "Target under the fixed-margin rule", 0.15),
            _share(
                "interruptible_share",
                "Share of load that is already enrolled as demand response",
                0,
                high=0.5,
            ),
            _share("public_share", "Share of plant in public or cooperative ownership", 0),
            *(_share(f"{stage}_share", f"Share of base-year revenue for {stage}") for stage in STAGES),
            _number("capital_cost_factor", "Local multiple of the overnight cost", "", 0.3, 5, 1),
            _blankable(_name("credit_market", "Regions with one name trade renewable credits")),
            _share("hydro_credit_share", "Share of hydro output that earns renewable credits", 0),
        ),
    ),
    Table(
        "sales",
        "Base-year sales and prices of each region's part in each census division.",
        (REGION, DIVISION, SECTOR),
        SALES_AND_PRICE,
    ),
    Table(
        "sales_outlook",
        "Sales in projected years, at the last actual prices. A sector without a row keeps its last sales.",
        (REGION, SECTOR),
        across=Across(YEAR, _number("sales_twh", "Retail sales", "TWh", 0, 10_000)),
    ),
    Table(
        "flat_services",
        "Round-the-clock services with an outlook, such as data centres, within their sector's sales.",
        (REGION, SERVICE),
        across=Across(YEAR, _number("sales_twh", "Retail sales", "TWh", 0, 5000)),
        optional=True,
    ),
    Table(
        "added_load",
        "Round-the-clock sales on top of the outlook. A row rises from zero in the last year of history.",
        (REGION, SERVICE),
        across=Across(YEAR, _number("sales_twh", "Retail sales", "TWh", 0, 5000)),
        optional=True,
    ),
    Table(
        "services",
        "The end-use services.",
        (_name("service", "Name"),),
        (
            SECTOR,
            _share("share_of_sector", "First guess of its share of base-year sales; sums to 1 by sector"),
            _name("shape", "First guess of its load shape", "service_shapes"),
            _blankable(_name("billed_as", "Sector whose tariff it pays; blank is its own", choices=SECTORS)),
            Column(
                "takes_growth", "It alone takes its sector's growth", "flag", optional=True, default=False
            ),
        ),
    ),
    Table(
        "calendar",
        "The days that each month and day type stands for; rescaled to 365.",
        (MONTH, DAY_TYPE),
        (_number("days", "Number of days", "days", 0.1, 31),),
    ),
    Table(
        "load_shapes",
        "Base-year system load at the 864 points. Every region needs it, or a column in `hourly_load`.",
        (REGION, MONTH, DAY_TYPE),
        across=BY_HOUR,
        optional=True,
    ),
    Table(
        "load_deviations",
        "How far weather moves load about each point. A column in `hourly_load` replaces its region's rows.",
        (REGION, MONTH, DAY_TYPE),
        across=Across(HOUR, _share("relative_sd", "Standard deviation over the point's load"), True),
        optional=True,
    ),
    Table(
        "service_shapes",
        "End-use load shapes at the 864 points.",
        (_name("shape", "Name"), MONTH, DAY_TYPE),
        across=BY_HOUR,
    ),
    Table(
        "dsm",
        "Demand-side programmes. Each ramps up in a straight line and then stays.",
        (
            _name("programme", "Name"),
            replace(REGION, meaning=f"Market region, or `{EVERY_REGION}`", also=(EVERY_REGION,)),
            SERVICE,
        ),
        (
            _name("kind", "What it does", choices=("efficiency", "shifting", "interruptible")),
            _share("share", "Share of the service's load saved, moved or interruptible", high=0.9),
            _year("first_year", "First year with an effect"),
            _year("full_year", "First year at the full share"),
            _number("usd_per_mwh", "Cost per MWh saved or moved", "$/MWh", 0, 1000, 0),
            _number("usd_per_kw_year", "Cost per kW that is interruptible", "$/kW-year", 0, 1000, 0),
            replace(HOUR, name="first_hour", meaning="First hour ending shifted", optional=True, default=17),
            replace(HOUR, name="last_hour", meaning="Last hour ending shifted", optional=True, default=21),
        ),
        optional=True,
    ),
)

_SUPPLY = (
    Table(
        "fuels",
        "Fuels and energy sources.",
        (_name("fuel", "Name"),),
        (_number("co2_tonnes_per_mmbtu", "CO2 from burning it", "tonne/MMBtu", 0, 0.2, 0),),
    ),
    Table(
        "base_fuel_prices",
        "Fuel prices of the base year. They stand apart so that a changed outlook is not calibrated away.",
        (REGION, FUEL),
        (FUEL_PRICE,),
    ),
    Table("fuel_prices", "Fuel prices in projected years.", (REGION, FUEL), across=Across(YEAR, FUEL_PRICE)),
    Table(
        "fuel_months",
        "A fuel's price by month, relative to the year's. Without a row it is flat.",
        (REGION, FUEL),
        across=Across(MONTH, replace(BY_HOUR.value, low=0.01), complete=True),
        optional=True,
    ),
    Table(
        "fuel_use",
        "What all regions burn at the prices of `fuel_prices`. Burning more raises the price.",
        (FUEL,),
        across=Across(YEAR, _number("quads", "Use by power plants", "10¹⁵ Btu", 1e-6, 200)),
        optional=True,
    ),
    Table(
        "technologies",
        "Kinds of plant. Costs and heat rates here are those of the base-year fleet.",
        (_name("technology", "Name"),),
        (
            _name("kind", "How it runs; `steady` is flat at its capacity factor", choices=KINDS),
            FUEL,
            _number("unit_size_mw", "Typical unit", "MW", 1, 5000, 50),
            _share("forced_outage_rate", "Chance that a unit is out", 0, high=0.5),
            _share("planned_outage_rate", "Share of the year in maintenance", 0, high=0.25),
            _blankable(HEAT_RATE),
            _share("heat_rate_spread", "The fleet's heat rates lie evenly within ± this share", 0, high=0.5),
            _number(
                "offer_spread",
                "The fleet's offers lie evenly within ± this share of its fuel cost",
                SHARE,
                0,
                2,
                0,
            ),
            _share("capture_share", "Share of its CO2 that is captured", 0),
            VARIABLE_OM,
            FIXED_OM,
            _number("upkeep_usd_per_kw_year", "Capital spent to keep it going", "$/kW-year", 0, 1000, 0),
            _share("dependable_share", "Share of capacity that water levels allow (hydro)", 1),
            _share("run_of_river_share", "Share of energy that cannot be moved (hydro)", 0),
            _blankable(_number("storage_hours", "Duration (storage)", "h", 0.1, 24)),
            _number("round_trip_efficiency", "Output over input (storage)", SHARE, 0.1, 1, 1),
            Column("renewable", "Its output earns renewable credits", "flag", optional=True, default=False),
            _blankable(_year("first_retirement_year", "The base-year fleet starts to retire by age")),
            _blankable(_year("last_retirement_year", "The last of it retires by age")),
            _share(
                "early_retirement_share", "Most of the base-year fleet that can retire early in a year", 0
            ),
        ),
    ),
    Table(
        "fleet",
        "Capacity in the base year.",
        (REGION, TECHNOLOGY),
        (
            _number("capacity_gw", "Net summer capacity at the year's end", "GW", 0, 1000),
            _blankable(_share("capacity_factor", "Mean output (hydro, steady, variable)")),
            _blankable(replace(HEAT_RATE, meaning="Replaces the technology's heat rate")),
            _number("offer_offset", "Added to its offers, as a share of its fuel cost", SHARE, -2, 2, 0),
            _number("added_gw", "The part that came on line during the base year", "GW", 0, 1000, 0),
        ),
    ),
    Table(
        "performance",
        "How plants do relative to the base year. Years between rows are interpolated; a blank is 1.",
        (TECHNOLOGY, YEAR),
        (
            _number("outage_factor", "Multiple of the forced and planned outage rates", "", 0, 1, 1),
            _number(
                "upkeep_factor", "Multiple of the upkeep, as when new rules call for retrofits", "", 0, 20, 1
            ),
            _number("output_factor", "Multiple of the base-year fleet's capacity factor", "", 0, 3, 1),
        ),
        optional=True,
    ),
    Table(
        "announced_changes",
        "Additions (positive) and retirements (negative) that happen whatever the prices.",
        (REGION, TECHNOLOGY, YEAR),
        (CHANGE, _number("unapproved_gw", "Further additions that are not yet approved", "GW", 0, 500, 0)),
        optional=True,
    ),
    Table(
        "new_plants",
        "What planning may build. At least one must be thermal: the cheapest anchors the reserve row.",
        (TECHNOLOGY,),
        (
            Column(
                "lead_years", "Years from the end of history to the first build", "integer", "years", 1, 100
            ),
            Column("life_years", "Years until it retires", "integer", "years", 5, 100),
            _share("build_limit_share", "Most that a region can add in a year, over its peak load"),
            _share("learning_rate", "Fall in cost per doubling of the fleet", 0, high=0.5),
            _number("site_cost_rise", "Rise in cost when all sites are taken; 1 doubles it", "", 0, 10, 0),
            _share(
                "pipeline_share",
                "Least share of last year's additions, and the inverse of the most; 0 is no limit",
                0,
                high=0.95,
            ),
            _share(
                "repower_cost_share", "Cost on the site of a retired plant, over that on the best new site", 1
            ),
            _number(
                "hourly_value_usd_per_kw_year",
                "What the first store earns from spreads that slices miss",
                "$/kW-year",
                0,
                500,
                0,
            ),
        ),
    ),
    Table(
        "new_plant_costs",
        "Costs of plants by the year in which they come on line.",
        (replace(TECHNOLOGY, refers_to="new_plants"), YEAR),
        (
            _number("overnight_usd_per_kw", "Overnight capital cost", "$/kW", 20, 100_000),
            FIXED_OM,
            VARIABLE_OM,
            _blankable(HEAT_RATE),
        ),
    ),
    Table(
        "sites",
        "Where new plants can go. Variable, steady and hydro plants are built only where they have a row.",
        (REGION, TECHNOLOGY),
        (
            _blankable(_number("potential_gw", "Room for new capacity; blank is no limit", "GW", 0, 10_000)),
            _blankable(_share("new_capacity_factor", "Mean output of new plants")),
            _number("relative_sd", "Spread of output about its shape (variable)", "", 0, 3, 0),
        ),
        optional=True,
    ),
    Table(
        "renewable_shapes",
        "Mean output of variable plants by month and hour.",
        (REGION, TECHNOLOGY, MONTH),
        across=replace(BY_HOUR, value=replace(BY_HOUR.value, is_metered=True)),
        optional=True,
    ),
    Table(
        "hydro_shapes",
        "Hydro energy by month. A region without a row is flat.",
        (REGION,),
        across=Across(MONTH, BY_HOUR.value, complete=True),
        optional=True,
    ),
    Table(
        "ties",
        "Transfer limits, a row for each direction.",
        (replace(REGION, name="from_region"), replace(REGION, name="to_region")),
        (
            _number("summer_gw", "Limit from May to September", "GW", 0, 200),
            _number("winter_gw", "Limit in the other months", "GW", 0, 200),
        ),
        optional=True,
    ),
)

_MONEY = (
    Table(
        "deflator",
        "The price level, on any base.",
        (YEAR,),
        (_number("index", "Price index", "", 0.001, 10_000),),
    ),
    Table(
        "renewable_standards",
        "Renewable credits required. Before a row's first year the standard is zero.",
        (REGION,),
        across=Across(YEAR, _share("share_of_sales", "Credits per MWh sold")),
        optional=True,
    ),
    Table(
        "tax_credits",
        "Credits for plants that come on line in a span of years.",
        (replace(TECHNOLOGY, refers_to="new_plants"), _year("first_year", "First year of the span")),
        (
            _year("last_year", "Last year of the span"),
            _share("investment_share", "Credit as a share of capital cost", 0, high=0.9),
            _number("production_usd_per_mwh", "Credit on output in the first years", "$/MWh", 0, 200, 0),
            _blankable(
                Column(
                    "years_paid",
                    "Years of that credit; blank is `policy.production_credit_years`",
                    "integer",
                    "years",
                    1,
                    60,
                )
            ),
        ),
        optional=True,
    ),
    Table(
        "regional_carbon_prices",
        "Regional prices of CO2, on top of the `carbon_price` setting; zero before a row's first year.",
        (REGION,),
        across=Across(
            YEAR, _number("usd_per_tonne", "Mean over all of the region's plants", "$/tonne", 0, 2000)
        ),
        optional=True,
    ),
    Table(
        "capacity_prices",
        "Cleared capacity auctions, which competitive customers pay in place of the reliability price.",
        (REGION,),
        across=Across(YEAR, _number("usd_per_kw_year", "Price per kW of peak load", "$/kW-year", 0, 2000)),
        optional=True,
    ),
    Table(
        "wires_spending",
        "What all utilities spend on wires, from the base year on. Of O&M, only the growth is used.",
        (REGION, _name("stage", "Kind of wires", choices=STAGES[1:]), YEAR),
        (
            _number("investment_million_usd", "Plant added", "million $", 0, 1e6),
            _number("om_million_usd", "Operating costs", "million $", 1e-6, 1e6),
        ),
        optional=True,
    ),
    Table(
        "freezes",
        "Rate freezes: a price is held at the final price of an earlier year.",
        (REGION, SECTOR, _year("first_year", "First frozen year")),
        (
            _year("last_year", "Last frozen year"),
            _name(
                "price", "The final price, or the regulated one of the blend", choices=("final", "regulated")
            ),
            _name("dollars", "What is held constant", choices=("nominal", "real")),
            _year("reference_year", "Year whose final price is held"),
            _share("cut", "Reduction from that price", 0, high=0.9),
        ),
        optional=True,
    ),
)

_HISTORY = (
    Table(
        "history_sales",
        "Actual sales and prices after the base year. Its years are the data set's history.",
        (REGION, DIVISION, SECTOR, YEAR),
        SALES_AND_PRICE,
        optional=True,
    ),
    Table(
        "history_changes",
        "Actual additions (positive) and retirements (negative) in those years.",
        (REGION, TECHNOLOGY, YEAR),
        (CHANGE,),
        optional=True,
    ),
    Table(
        "history_fuel_prices",
        "Actual fuel prices in those years. Years before the base year serve `pricing.fuel_lag`.",
        (REGION, FUEL),
        across=Across(YEAR, FUEL_PRICE),
        optional=True,
    ),
)

_STATE = _name("state", "State, by its two letters")
_STATES = (
    Table(
        "state_sales",
        "Actual sales and prices by state, in the base year and in history. They only divide up the results.",
        (_STATE, SECTOR, YEAR),
        (*SALES_AND_PRICE, _blankable(_number("customers", "Accounts (residential), for bills", "", 1, 1e9))),
        optional=True,
    ),
    Table(
        "state_shares",
        "Where each state's sales lie. Unless its regions are those of `regions`, states are left out.",
        (_STATE, SECTOR, replace(REGION, refers_to=None)),
        (_share("share_of_state_sales", "Share that is in the region; sums to 1 by state and sector"),),
        optional=True,
    ),
)

_SERIES_AND_TIME = (_name("series", "Header of the column"), Column("time", "Beginning of the hour", "text"))
_OUTPUT = _number("output", "Mean output in the hour; only its shape is used", f"MW or {SHARE}", 0, 1e7)
_HOURLY = (
    Table(
        "hourly_load",
        "Whole years of hourly load, which replace their regions' `load_shapes` and `load_deviations`.",
        _SERIES_AND_TIME,
        (_number("load_mw", "Mean load at the plants in the hour", "MW", 0, 1e7),),
        optional=True,
        hourly_columns="a column for each region",
        series_keys=("region", "technology"),
    ),
    Table(
        "hourly_renewables",
        "A year of hourly wind and solar output, which replaces its plants' rows of `renewable_shapes`.",
        _SERIES_AND_TIME,
        (replace(_OUTPUT, is_metered=True),),
        optional=True,
        hourly_columns="a column for each region and technology",
        series_keys=("region", "technology"),
    ),
)

TABLES = {table.name: table for table in (*_DEMAND, *_SUPPLY, *_MONEY, *_HISTORY, *_STATES, *_HOURLY)}
