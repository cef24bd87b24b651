from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common
from emm.cli.common import share_option


def netcone(
    run: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take costs and revenues from a finished run.")
    ] = None,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="Only this region of the run.")] = None,
    year: Annotated[int | None, typer.Option(help="Only this year of the run.")] = None,
    carrying_charge: Annotated[
        float | None, typer.Option(help="A turbine's fixed costs, in $/kW-year. Default: 85.")
    ] = None,
    energy_offset: Annotated[
        float | None, typer.Option(help="Its net energy revenue, in $/kW-year. Default: 20.5.")
    ] = None,
    ancillary_offset: Annotated[
        float | None, typer.Option(help="The same for ancillary services. Default: 12, or 0 for a run.")
    ] = None,
    peak_mw: Annotated[float | None, typer.Option(help="Peak load. Default: 30000.")] = None,
    reserve_margin: Annotated[float | None, share_option("The actual margin. Default: 23%.")] = None,
    target_margin: Annotated[float | None, share_option("Default: 18%, or the run's own target.")] = None,
    spike_hours: Annotated[
        float | None, typer.Option(help="Price-spike hours added by 100 MW less reserve. Default: 2.")
    ] = None,
    spike_price: Annotated[float | None, typer.Option(help="In $/MWh. Default: 750.")] = None,
    running_cost: Annotated[float | None, typer.Option(help="In $/MWh. Default: 100.")] = None,
    round_to: Annotated[
        float | None,
        typer.Option(help="Round the added spike revenue, in $/kW-year. Default: 1 for the memo's, else 0."),
    ] = None,
    adder_share: Annotated[float | None, share_option("Share of that revenue counted. Default: 50%.")] = None,
    offset_share: Annotated[float | None, share_option("Share of the offset counted. Default: 50%.")] = None,
    zero_crossing: Annotated[
        float | None, share_option("Surplus over the requirement that makes the price zero. Default: 12%.")
    ] = None,
    price_cap: Annotated[
        float | None, typer.Option(metavar="X", help="Highest price, in carrying charges. Default: 1.5.")
    ] = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Find the net cost of new entry and capacity's price. Default: Reeder's example."""
    options = dict(locals())
    from emm.companions.scarcity.netcone import netcone as solve

    common.finish_study(solve(**options))
