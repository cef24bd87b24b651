from typing import Annotated

import typer

from emm.cli import common


def flow(
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A MATPOWER or RAW file, or a folder of tables.")
    ],
    q_limits: Annotated[
        bool, typer.Option("--q-limits", help="Keep generators within their reactive limits.")
    ] = False,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Find voltages, flows and losses by AC power flow."""
    from emm.companions.flow.call import flow as solve

    common.finish_study(solve(case, q_limits=q_limits, out=out, force=force))
