"""The `emm` command. Each subcommand imports the model only when it runs."""

import atexit
import gc
import io
import sys
from pkgutil import resolve_name
from typing import Annotated

import typer

from emm._version import __version__
from emm.errors import EmmError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (  # file:function, in the order of `emm --help`
    "run:run",
    "sweep:sweep",
    "scenarios:init",
    "scenarios:validate",
    "scenarios:scenarios",
    "export:export",
    "report:report",
    "explain:explain",
    "bands:bands",
    "hourly:hourly",
    "adequacy:adequacy",
    "ordc:ordc",
    "netcone:netcone",
    "wheel:wheel",
    "market:market",
    "flow:flow",
    "opf:opf",
):
    app.command()(resolve_name(f"emm.cli.{command}"))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"emm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """An open model of the US electricity market."""


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(200_000)  # the libraries' many objects would be walked again and again as they load
    atexit.register(gc.freeze)  # and once more on the way out
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # on Windows, a pipe's encoding lacks most letters
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="emm")
    except EmmError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        print(error, file=sys.stderr)
        sys.exit(1)
