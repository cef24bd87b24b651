"""Options and output that the commands share."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emm.errors import EmmError, Fault, InputError

if TYPE_CHECKING:
    import pandas as pd

    from emm.results.run import Run
    from emm.writing.study import Study

_MOST_WARNINGS = 10

ScenarioName = Annotated[
    str | None,
    typer.Argument(
        metavar="[SCENARIO]", help="A bundled name (default: reference), a YAML file or its folder."
    ),
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, by its dotted name.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Output folder. Default: a new one under runs/.")
]
Workers = Annotated[int | None, typer.Option(help="Processes on this machine. Default: one a core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what emm wrote there before.")]


def named(scenario: str | None) -> str:
    if scenario is None and Path("scenario.yaml").is_file():
        print_warnings(["this is the bundled reference; for the scenario.yaml in this folder, name it"])
    return "reference" if scenario is None else scenario


def pairs(given: list[str] | None, flag: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in given or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals and value):
            raise InputError(Fault(flag, f"found {pair!r}, expected KEY=VALUE"))
        if key in found:
            raise InputError(Fault(flag, f"{key} is given twice"))
        found[key] = value
    return found


def overrides(given: list[str] | None) -> dict[str, Any]:
    from emm.reading.yaml_loader import parse_value

    return {key: parse_value(text, f"--set {key}") for key, text in pairs(given, "--set").items()}


@contextlib.contextmanager
def on_interrupt(advice: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise EmmError(f"Interrupted. {advice}") from None


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """The first column to the left, and the rest to the right."""
    texts = [[f"{cell:z,.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for first, *rest in texts:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="  ")


def print_warnings(warnings: Sequence[str]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        print(f"Warning: {warning}", file=sys.stderr)
    if len(warnings) > _MOST_WARNINGS:
        print(f"... and {len(warnings) - _MOST_WARNINGS} more, in the report", file=sys.stderr)


def print_folder(folder: Path | None) -> None:
    has_report = folder is not None and (folder / "report.html").exists()
    print(f"Results are in {folder}" + "; open report.html there" * has_report)


def finish(results: "Run", summary: Sequence[Sequence[object]]) -> None:
    from emm.results.coverage import overall_notes

    print_table(summary)
    for note in overall_notes(results.dataset):
        print(note)
    print_warnings(results.warnings)
    print_folder(results.folder)
    if not results.converged:
        raise typer.Exit(1)


def finish_study(study: "Study", table: "pd.DataFrame | None" = None) -> None:
    """Print the summary's single figures, and any table."""
    figures = {name: value for name, value in study.summary.items() if isinstance(value, str | int | float)}
    print_table(list(figures.items()))
    if table is not None:
        print()
        print_table([list(table.columns), *table.itertuples(index=False)])
    print_warnings(study.warnings)
    print_folder(study.folder)


def share(text: str) -> float:
    """`0.05` or `5%`. The study checks the range."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise typer.BadParameter(f"found {text!r}, expected a share such as 0.05 or 5%") from None


def share_option(meaning: str) -> Any:
    return typer.Option(metavar="SHARE", parser=share, help=meaning)
