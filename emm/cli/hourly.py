from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common


def hourly(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A finished run.")],
    year: Annotated[int, typer.Option(help="The year of the run.")],
    weather: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Dispatch on this weather. Default: the latest.")
    ] = None,
    samples: Annotated[int, typer.Option(help="Years of outages that are drawn.")] = 200,
    seed: Annotated[int, typer.Option(help="Start of the random numbers.")] = 0,
    workers: common.Workers = None,
    load: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own hourly load.")] = None,
    renewables: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own hourly wind and solar.")
    ] = None,
    traits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own minimum outputs, times and start costs.")
    ] = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Dispatch a year of a run hour by hour, and sample its loss of load."""
    options = dict(locals())
    from emm.companions.hourly.call import hourly as solve

    common.finish_study(solve(**options, progress=True))
