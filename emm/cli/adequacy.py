import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emm.cli import common

if TYPE_CHECKING:
    from emm.companions.adequacy.call import AddedUnit, Adequacy, SampledAdequacy


def adequacy(
    units: Annotated[
        Path, typer.Argument(metavar="UNITS", help="A table of name, capacity_mw, forced_outage_rate.")
    ],
    load: Annotated[Path, typer.Argument(metavar="LOAD", help="A table of hour, load_mw.")],
    method: Annotated[
        str,
        typer.Option(
            metavar="exact|cumulants|sequential", help="Convolution, the projection's series, or sampling."
        ),
    ] = "exact",
    load_uncertainty: Annotated[
        str, typer.Option(metavar="SHARE", help="The standard deviation of load, such as 0.05 or 5%.")
    ] = "0",
    load_factor: Annotated[str, typer.Option(metavar="X", help="Multiply every hour's load.")] = "1",
    add: Annotated[
        str | None,
        typer.Option(metavar="MW[:OUTAGE_RATE]", help="Find the load that one more unit could carry."),
    ] = None,
    ties: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of from_area, to_area, capacity_mw.")
    ] = None,
    storage: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of area, power_mw, energy_mwh.")
    ] = None,
    samples: Annotated[int, typer.Option(help="For sampling: the periods that are drawn.")] = 1000,
    seed: Annotated[int, typer.Option(help="For sampling: the start of the random numbers.")] = 0,
    workers: Annotated[int, typer.Option(help="For sampling: processes on this machine.")] = 1,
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
        ties=ties,
        storage=storage,
        samples=samples,
        seed=seed,
        workers=workers,
    )
    if as_json:
        print(json.dumps(asdict(result), indent=2))
    else:
        _print_summary(result)
    common.print_warnings(result.warnings)


def _print_samples(result: "SampledAdequacy") -> None:
    errors = result.standard_errors
    whole = {name: getattr(result, name) for name in errors} | {
        f"{name}_standard_error": error for name, error in errors.items()
    }
    rows = [
        [area, *(f"{row[name]:.4g} ± {row[f'{name}_standard_error']:.2g}" for name in errors)]
        for area, row in [*result.areas.items(), ("Whole system", whole)]
    ]
    common.print_table([[f"{result.samples:,} samples", "LOLE, hours", "LOLE, days", "EUE, MWh"], *rows])


def _print_summary(result: "Adequacy") -> None:
    from emm.companions.adequacy.call import SampledAdequacy

    print(
        f"Capacity {result.capacity_mw:,.10g} MW, peak load {result.peak_load_mw:,.10g} MW, "
        f"{result.hours:,} hours, skew g1 {result.skew:.2f}"
    )
    if isinstance(result, SampledAdequacy):
        return _print_samples(result)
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
