import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emm.cli import common

if TYPE_CHECKING:
    from emm.companions.adequacy.call import AddedUnit, Adequacy


def adequacy(
    units: Annotated[
        Path, typer.Argument(metavar="UNITS", help="A table of name, capacity_mw, forced_outage_rate.")
    ],
    load: Annotated[Path, typer.Argument(metavar="LOAD", help="A table of hour, load_mw.")],
    method: Annotated[
        str, typer.Option(metavar="exact|cumulants", help="Convolution, or the projection's series.")
    ] = "exact",
    load_uncertainty: Annotated[
        str, typer.Option(metavar="SHARE", help="The standard deviation of load, such as 0.05 or 5%.")
    ] = "0",
    load_factor: Annotated[str, typer.Option(metavar="X", help="Multiply every hour's load.")] = "1",
    add: Annotated[
        str | None,
        typer.Option(metavar="MW[:OUTAGE_RATE]", help="Find the load that one more unit could carry."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
) -> None:
    """Find a fleet's loss-of-load expectation and unserved energy."""
    from emm.companions.adequacy.call import adequacy as solve
    from emm.companions.adequacy.tables import LOAD_FACTOR
    from emm.reading.given import read_option
    from emm.reliability.units import CAPACITY, LOAD_UNCERTAINTY, OUTAGE_RATE

    add_mw, add_outage_rate = None, 0.0
    if add is not None:
        size, colon, rate = add.partition(":")
        add_mw = read_option(size, CAPACITY, "--add MW")
        if colon:
            add_outage_rate = read_option(rate, OUTAGE_RATE, "--add OUTAGE_RATE")
    result = solve(
        units,
        load,
        method=method,
        load_uncertainty=read_option(load_uncertainty, LOAD_UNCERTAINTY, "--load-uncertainty"),
        load_factor=read_option(load_factor, LOAD_FACTOR, "--load-factor"),
        add_mw=add_mw,
        add_outage_rate=add_outage_rate,
    )
    if as_json:
        print(json.dumps(asdict(result), indent=2))
    else:
        _print_summary(result)
    common.print_warnings(result.warnings)


def _print_summary(result: "Adequacy") -> None:
    print(
        f"Capacity {result.capacity_mw:,.10g} MW, peak load {result.peak_load_mw:,.10g} MW, "
        f"{result.hours:,} hours, skew g1 {result.skew:.2f}"
    )
    added = result.added
    cases: list[Adequacy | AddedUnit] = [result, added] if added else [result]
    common.print_table(
        [
            [f"Method: {result.method}", "As given", "With the unit"][: len(cases) + 1],
            ["LOLE, hours", *(f"{case.lole_hours:.6g}" for case in cases)],
            ["LOLE, days", *(f"{case.lole_days:.6g}" for case in cases)],
            ["EUE, MWh", *(f"{case.eue_mwh:.6g}" for case in cases)],
        ]
    )
    if added and (capability_mw := added.load_carrying_capability_mw) is not None:
        print(f"Load-carrying capability: {capability_mw:,.10g} MW of {added.capacity_mw:,.10g} MW")
