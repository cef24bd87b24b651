from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common
from emm.cli.common import share_option


def ordc(
    units: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A fleet: name, capacity_mw, forced_outage_rate.")
    ] = None,
    run: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the fleet from a finished run.")
    ] = None,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="The run's region.")] = None,
    year: Annotated[int | None, typer.Option(help="The run's year. Default: the last.")] = None,
    load_mw: Annotated[
        float | None, typer.Option(help="Default: 34000, the fleet's capacity, or the run's peak.")
    ] = None,
    load_uncertainty: Annotated[
        float | None, share_option("Standard deviation of the load forecast. Default: 1.5%.")
    ] = None,
    outage_mean: Annotated[float | None, share_option("Mean outage over load. Default: 0.45%.")] = None,
    outage_sd: Annotated[float | None, share_option("Its standard deviation. Default: 0.45%.")] = None,
    outage_law: Annotated[
        str | None, typer.Option(metavar="normal|mixed", help="Mixed is no outage, or an exponential one.")
    ] = None,
    lead_hours: Annotated[
        float | None, typer.Option(help="Time in which a fleet's units can fail. Default: 1.")
    ] = None,
    repair_hours: Annotated[float | None, typer.Option(help="Their mean repair time. Default: 50.")] = None,
    voll: Annotated[
        float | None, typer.Option(help="Value of lost load, in $/MWh. Default: 10000, or the run's.")
    ] = None,
    minimum_mw: Annotated[float | None, typer.Option(help="Contingency minimum. Default: 0.")] = None,
    minimum_rule: Annotated[
        str | None, typer.Option(metavar="shift|floor", help="Move the curve right (default), or cut it off.")
    ] = None,
    step_mw: Annotated[float | None, typer.Option(help="Step of the tables. Default: a round one.")] = None,
    zone: Annotated[
        str | None, typer.Option(metavar="NAME", help="Zone in reserve_demand.csv. Default: system.")
    ] = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Draw the demand curve for operating reserve. Default: Hogan's example."""
    options = dict(locals())
    from emm.companions.scarcity.ordc import ordc as solve

    study = solve(**options)
    prices = [(f"{row['reserve_mw']:,.10g}", f"{row['usd_per_mwh']:,.2f}") for row in study.summary["prices"]]
    common.print_table([("Reserve, MW", "$/MWh"), *prices])
    print()
    common.finish_study(study)
