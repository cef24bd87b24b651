from typing import Annotated

import typer

from emm.cli import common


def run(
    scenario: common.ScenarioName = None,
    settings: common.Overrides = None,
    out: common.Out = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an unfinished run.")] = False,
    force: common.Force = False,
) -> None:
    """Project a scenario and write a run folder."""
    from emm.results.summary import summary_rows
    from emm.runner.single import run as solve

    scenario = scenario if resume else common.named(scenario)
    with common.on_interrupt("The finished years are saved; repeat the command with --resume."):
        results = solve(
            scenario, common.overrides(settings), out=out, resume=resume, force=force, progress=True
        )
    common.finish(results, summary_rows(results.dataset))
