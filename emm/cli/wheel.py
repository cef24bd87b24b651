from typing import Annotated

import typer

from emm.cli import common


def wheel(
    study: Annotated[
        str,
        typer.Argument(
            metavar="[STUDY]", help="A folder, a YAML or case file, wrates_1988 or congested_wheel."
        ),
    ] = "wrates_1988",
    overrides: common.Overrides = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Find the rates for carrying power across other utilities' lines."""
    from emm.companions.wheeling.call import wheel as solve

    results = solve(study, common.overrides(overrides), out=out, force=force)
    columns = ["wheeler", "ideal_usd_per_mwh", "reconciled_usd_per_mwh"]
    common.finish_study(results, results.tables["yearly"][columns])
