from typing import Annotated

import typer

from emm.cli import common


def bands(
    scenario: common.ScenarioName = None,
    settings: common.Overrides = None,
    draws: Annotated[int, typer.Option(help="Projections to solve. A power of 2 is best.")] = 64,
    seed: Annotated[int, typer.Option(help="The same seed gives the same draws.")] = 0,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Say how sure the prices are, by drawing the uncertain inputs.

    Repeating the command, also with more draws, solves only the draws that are missing.
    """
    from emm.results.report.bands import last_year_rows
    from emm.runner.bands.call import bands as solve

    with common.on_interrupt("The finished draws are saved; repeat the command to go on."):
        study = solve(
            common.named(scenario),
            common.overrides(settings),
            draws=draws,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            out=out,
            force=force,
            progress=True,
        )
    common.print_table(last_year_rows(study))
    common.print_warnings(study.warnings)
    common.print_folder(study.folder)
    if study.summary["failed_draws"] or study.summary["unconverged_draws"]:
        raise typer.Exit(1)
