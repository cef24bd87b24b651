"""The commands that solve nothing."""

from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    scenario: Annotated[
        str, typer.Option("--from", metavar="SCENARIO", help="What to start from.")
    ] = "reference",
) -> None:
    """Write a scenario and its tables, ready to edit."""
    from emm.scenario.project import init as write_project

    print(
        f"Wrote {write_project(folder, scenario)} and {folder / 'inputs'}. Edit them, then: emm run {folder}"
    )


def validate(scenario: common.ScenarioName = None, settings: common.Overrides = None) -> None:
    """Check a scenario or a sweep, and all its tables."""
    from emm.runner.grid import load_grid
    from emm.scenario.scenario import tables_of

    grid = load_grid(common.named(scenario), {}, common.overrides(settings), least_keys=0)
    first = grid.cases[0].scenario
    regions = first.settings.regions or tables_of(first)["regions"].region
    common.print_warnings(first._warnings)
    cases = f", {len(grid.cases)} cases" if grid.labels else ""
    print(f"{grid.name} is valid: {len(regions)} regions, {first.years[0]} to {first.years[-1]}{cases}")


def scenarios() -> None:
    """List the bundled scenarios and sweeps."""
    from emm.scenario.bundled import bundled_scenarios, bundled_sweeps
    from emm.scenario.layers import file_layers

    for command, paths in (("run", bundled_scenarios()), ("sweep", bundled_sweeps())):
        print(f"For emm {command}:")
        for name, path in paths.items():
            print(f"  {name:20} {file_layers(path)[-1].values['description']}")
