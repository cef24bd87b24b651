from pathlib import Path
from typing import Annotated

import typer


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="A run, a sweep, or runs to compare with the first."),
    ],
    to: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="An .html file. Default: the folder's report.html, or for several, under runs/.",
        ),
    ] = None,
) -> None:
    """Write the HTML report of a run or a sweep, or compare runs."""
    from emm.results.report_file import write_report

    print(f"The report is {write_report(*folders, to=to)}")
