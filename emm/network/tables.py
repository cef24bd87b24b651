"""The tables of a network case. A MATPOWER file stands for the first five."""

from dataclasses import replace

from emm.reading.declaration import SHARE, Column, Table, name_column, optional_number

EVERY_AREA = "all"
WHOLE_SYSTEM = "system"
MOST_MW = 1e7
MOST_VOLTAGE_PU = 10
LEAST_REACTANCE_PU = 1e-9  # less counts as zero
_MOST_USD = 1e9


def mw_column(name: str, meaning: str, low: float = 0, default: float | None = None) -> Column:
    return Column(name, meaning, "number", "MW", low, MOST_MW, default is not None, default)


def _mvar(name: str, meaning: str, default: float = 0) -> Column:
    return optional_number(name, meaning, "MVAr", -MOST_MW, MOST_MW, default)


def _voltage(name: str, meaning: str, default: float | None) -> Column:
    return optional_number(name, meaning, "per unit", 0, MOST_VOLTAGE_PU, default)


def _hour(name: str, meaning: str) -> Column:
    return Column(name, meaning, "integer", low=1, high=100_000)


BUS = name_column("bus", "Bus", "buses")
GENERATOR = name_column("generator", "Generator", "generators")
ENDS = (replace(BUS, name="from_bus", meaning="Flow from here is positive"), replace(BUS, name="to_bus"))
ZONE = name_column("zone", "Reserve zone", "reserve_zones")

_NETWORK = (
    Table(
        "buses",
        "The buses.",
        (name_column("bus", "Name or number"),),
        (
            mw_column("load_mw", "Load; a negative one is a fixed injection", -MOST_MW, 0),
            mw_column("shunt_mw", "Shunt conductance, drawn as a load that no factor scales", -MOST_MW, 0),
            name_column("area", "Area or utility", optional=True),
            Column(
                "reference", "Its price is its island's energy price", "flag", optional=True, default=False
            ),
            optional_number("x", "Position in the drawing, rightward", "", -1e9, 1e9, None),
            optional_number("y", "Position in the drawing, upward", "", -1e9, 1e9, None),
            _mvar("load_mvar", "AC: reactive load"),
            _mvar("shunt_mvar", "AC: what its capacitors give at 1 per unit; a reactor is negative"),
            _voltage("min_voltage_pu", "AC: lowest voltage", 0.9),
            _voltage("max_voltage_pu", "AC: highest voltage", 1.1),
        ),
    ),
    Table(
        "generators",
        "Generators, all of which run. An hour costs `no_load + usd_per_mwh × MW + quadratic × MW²`.",
        (name_column("generator", "Name"),),
        (
            BUS,
            mw_column("max_mw", "Highest output", -MOST_MW),
            mw_column("min_mw", "Lowest output", -MOST_MW, 0),
            optional_number("usd_per_mwh", "Linear cost", "$/MWh", -1e6, 1e6, None),
            optional_number("quadratic_usd_per_mw2h", "Quadratic cost", "$/MW²h", 0, 1e4),
            optional_number("no_load_usd_per_hour", "Constant cost", "$/h", -_MOST_USD, _MOST_USD),
            optional_number(
                "participation",
                "Weight in making up a lost generator; blank is `max_mw`",
                "",
                0,
                MOST_MW,
                None,
            ),
            mw_column("output_mw", "AC: output in a power flow", -MOST_MW, 0),
            _voltage("voltage_pu", "AC: the voltage that it holds in a power flow; 0 holds none", 1),
            _mvar("output_mvar", "AC: reactive output if it holds no voltage"),
            _mvar("min_mvar", "AC: lowest reactive output", -MOST_MW),
            _mvar("max_mvar", "AC: highest reactive output", MOST_MW),
        ),
    ),
    Table(
        "cost_points",
        "Convex piecewise linear costs, in place of three cost columns. The end segments are extended.",
        (GENERATOR, mw_column("mw", "Output", -MOST_MW)),
        (Column("usd_per_hour", "Cost at that output", "number", "$/h", -_MOST_USD, _MOST_USD),),
        optional=True,
    ),
    Table(
        "lines",
        "AC lines and transformers.",
        (name_column("line", "Name"),),
        (
            *ENDS,
            Column("reactance_pu", "Series reactance; not zero", "number", "per unit", -1e4, 1e4),
            optional_number("resistance_pu", "Series resistance, for losses", "per unit", -1e4, 1e4),
            mw_column("rating_mw", "Limit in both directions; 0 is no limit", 0, 0),
            optional_number("tap_ratio", "Transformer ratio; 0 means 1", "", 0, 100),
            optional_number("shift_degrees", "Phase shift", "degrees", -360, 360),
            optional_number("charging_pu", "AC: total charging susceptance", "per unit", -1e4, 1e4),
        ),
        optional=True,
    ),
    Table(
        "dc_lines",
        "Lines whose flow is chosen. What arrives is `flow × (1 − loss_share) − fixed_loss_mw`.",
        (name_column("dc_line", "Name"),),
        (
            *ENDS,
            mw_column("min_mw", "Lowest flow; negative allows the other direction", -MOST_MW),
            mw_column("max_mw", "Highest flow", -MOST_MW),
            optional_number(
                "loss_share", "Loss on the flow; needs a flow that is never negative", SHARE, 0, 0.5
            ),
            mw_column("fixed_loss_mw", "Constant loss", 0, 0),
            mw_column("flow_mw", "AC: flow in a power flow", -MOST_MW, 0),
        ),
        optional=True,
    ),
)

_STUDY = (
    Table(
        "load_factors",
        "The hours to solve. An area without a row takes that hour's `all`, or else 1.",
        (
            _hour("hour", "Hour"),
            Column("area", f"Area, or `{EVERY_AREA}`", "name", optional=True, default=EVERY_AREA),
        ),
        (Column("factor", "Multiple of each bus's load", "number", "", 0, 10),),
        optional=True,
    ),
    Table(
        "generator_outages",
        "Scheduled outages and derates, which also serve for wind and sun.",
        (GENERATOR, _hour("first_hour", "First hour")),
        (
            _hour("last_hour", "Last hour"),
            optional_number("available_share", "Share of `max_mw` left", SHARE, 0, 1),
        ),
        optional=True,
    ),
    Table(
        "line_outages",
        "Scheduled outages of AC lines.",
        (name_column("line", "Line", "lines"), _hour("first_hour", "First hour")),
        (_hour("last_hour", "Last hour"),),
        optional=True,
    ),
    Table(
        "interfaces",
        "Limits on sums of line flows.",
        (name_column("interface", "Name"),),
        (
            mw_column("forward_mw", "Highest sum"),
            optional_number("backward_mw", "Highest reverse sum", "MW", 0, MOST_MW, None),
        ),
        optional=True,
    ),
    Table(
        "interface_lines",
        "The lines of each interface.",
        (name_column("interface", "Interface", "interfaces"), name_column("line", "Line", "lines")),
        (optional_number("weight", "Multiple of the line's flow; -1 reverses it", "", -10, 10, 1),),
        optional=True,
    ),
    Table(
        "phase_shifters",
        "Lines whose phase shift the dispatch chooses. It is the same before and after an outage.",
        (name_column("line", "Line", "lines"),),
        (
            Column("min_degrees", "Lowest shift", "number", "degrees", -360, 360),
            Column("max_degrees", "Highest shift", "number", "degrees", -360, 360),
        ),
        optional=True,
    ),
    Table(
        "area_interchange",
        "Scheduled interchange, which holds in every hour. An area without a row is free.",
        (name_column("area", "Area"),),
        (mw_column("net_export_mw", "Sum of the flows on the AC and DC lines that leave it", -MOST_MW),),
        optional=True,
    ),
    Table(
        "reserve_zones",
        f"Reserve zones. Without this table there is one, `{WHOLE_SYSTEM}`.",
        (name_column("zone", "Name"),),
        (
            name_column(
                "within", "The zone that contains it; their prices add", "reserve_zones", optional=True
            ),
        ),
        optional=True,
    ),
    Table(
        "reserve_buses",
        "Each bus's innermost zone. By default it is that named as its area, or else the one outer zone.",
        (BUS,),
        (ZONE,),
        optional=True,
    ),
    Table(
        "reserve_demand",
        "Demand for operating reserve, in steps of falling price. `emm ordc` writes this table.",
        (
            replace(ZONE, optional=True, default=WHOLE_SYSTEM),
            mw_column("up_to_mw", "Reserve at the end of the step"),
        ),
        (
            Column("usd_per_mwh", "Value of reserve on the step", "number", "$/MWh", 0, 1e6),
            optional_number(
                "at_load_mw",
                "The step's width scales with the zone's load over this; blank is a fixed width",
                "MW",
                1,
                MOST_MW,
                None,
            ),
        ),
        optional=True,
    ),
    Table(
        "reserve_offers",
        "Who can hold reserve. Without this table, every generator offers all its spare capacity at no cost.",
        (GENERATOR,),
        (mw_column("max_mw", "Most reserve"), optional_number("usd_per_mwh", "Offer price", "$/MWh", 0, 1e6)),
        optional=True,
    ),
    Table(
        "reserve_transfers",
        "Reserve that one zone can hold for another that neither contains it nor lies in it.",
        (replace(ZONE, name="from_zone"), replace(ZONE, name="to_zone")),
        (
            mw_column("limit_mw", "Most reserve transferred"),
            name_column(
                "interface", "The transfer shares its forward limit with energy", "interfaces", optional=True
            ),
        ),
        optional=True,
    ),
)

NETWORK_TABLES = {table.name: table for table in _NETWORK}
STUDY_TABLES = {table.name: table for table in _STUDY}
TABLES = NETWORK_TABLES | STUDY_TABLES
