from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common


def opf(
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A MATPOWER or RAW file, a folder, or two_areas.")
    ],
    tables: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Hours, outages, interfaces or reserves.")
    ] = None,
    ac: Annotated[bool, typer.Option("--ac", help="Include voltage, reactive power and losses.")] = False,
    n_1: Annotated[bool, typer.Option("--n-1", help="Secure against each single line outage.")] = False,
    rating_factor: Annotated[float, typer.Option(metavar="X", help="Multiple of every line's rating.")] = 1.0,
    emergency_factor: Annotated[
        float | None, typer.Option(metavar="X", help="The multiple after an outage. Default: the same.")
    ] = None,
    losses: Annotated[bool, typer.Option("--losses", help="Include line losses.")] = False,
    voll: Annotated[float | None, typer.Option(help="Allow load shedding at this price, in $/MWh.")] = None,
    overload_price: Annotated[
        float | None, typer.Option(metavar="X", help="Allow limits to be exceeded at this price, in $/MWh.")
    ] = None,
    generator_outages: Annotated[
        bool,
        typer.Option("--generator-outages", help="With --n-1, secure against each generator's loss too."),
    ] = False,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Find nodal prices by optimal power flow."""
    from emm.companions.opf.call import opf as solve

    common.finish_study(
        solve(
            case,
            tables=tables,
            ac=ac,
            n_1=n_1,
            rating_factor=rating_factor,
            emergency_factor=emergency_factor,
            losses=losses,
            voll=voll,
            overload_price=overload_price,
            generator_outages=generator_outages,
            out=out,
            force=force,
        )
    )
