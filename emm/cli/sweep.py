from typing import Annotated

import typer

from emm.cli import common


def sweep(
    scenario: common.ScenarioName = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2,...", help="A setting and its values. Repeat for a grid."),
    ] = None,
    settings: common.Overrides = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Run every combination of some settings, in parallel.

    Repeating the command solves only the cases that are missing or whose inputs changed.
    """
    from emm.reading.yaml_loader import parse_value
    from emm.results.summary import sweep_rows
    from emm.runner.sweep import sweep as solve

    listed = {
        key: parse_value(f"[{text}]", f"--vary {key}") for key, text in common.pairs(vary, "--vary").items()
    }
    with common.on_interrupt("The finished cases are saved; repeat the command to go on."):
        results = solve(
            common.named(scenario),
            listed,
            common.overrides(settings),
            workers=workers,
            scheduler=scheduler,
            out=out,
            force=force,
            progress=True,
        )
    common.finish(results, sweep_rows(results))
