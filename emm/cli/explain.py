from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common


def explain(
    run: Annotated[Path, typer.Argument(metavar="DIR", help="A finished run.")],
    other: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A second run, to compare with it.")
    ] = None,
    from_year: Annotated[
        int | None, typer.Option("--from", metavar="YEAR", help="Default: the last of history.")
    ] = None,
    to_year: Annotated[
        int | None, typer.Option("--to", metavar="YEAR", help="Default: the run's last.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="For two runs. Default: the last that both have.")] = None,
    by: Annotated[str, typer.Option(metavar="division|region")] = "division",
    by_input: Annotated[
        bool, typer.Option("--by-input", help="Run again with the differing inputs swapped.")
    ] = False,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    force: common.Force = False,
) -> None:
    """Say why a price moved, between two years or between two runs."""
    options = dict(locals())
    from emm.runner.explain import explain as solve

    study = solve(**options, progress=True)
    place, said = list(study.summary["sentences"].items())[-1]
    causes = study.tables["causes"].set_index(by).loc[lambda table: table.index == place]
    common.print_table(
        [[place, f"$/MWh, {study.summary['dollar_year']} dollars"], *causes.itertuples(index=False)]
    )
    print(f"\n{said}")
    common.print_warnings(study.warnings)
    print(f"Results for every {by} are in {study.folder}; open report.html there")
