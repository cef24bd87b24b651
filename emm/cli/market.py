from typing import Annotated

import typer

from emm.cli import common


def market(
    study: Annotated[
        str, typer.Argument(metavar="[STUDY]", help="A folder, a YAML or case file, or load_pocket.")
    ] = "load_pocket",
    overrides: common.Overrides = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Simulate companies that bid strategically on a network."""
    from emm.companions.market.call import market as solve

    results = solve(study, common.overrides(overrides), out=out, force=force)
    common.finish_study(
        results, results.tables["companies"][["company", "kind", "profit_usd", "profit_at_cost_usd"]]
    )
