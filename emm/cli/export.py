from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common


def export(
    folder: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...", help="Finished runs or sweeps. Several are compared with the first."
        ),
    ],
    to: Annotated[
        Path, typer.Option(metavar="FILE", help="A .csv (long) or an .xlsx (years across) to write.")
    ],
    by: Annotated[
        str, typer.Option(metavar="division|region|state", help="Census divisions, market regions or states.")
    ] = "division",
    detail: Annotated[
        str, typer.Option(metavar="sector|service", help="Customer sectors or end-use services.")
    ] = "sector",
    unit: Annotated[
        str, typer.Option(metavar="usd_per_mwh|cents_per_kwh|usd_per_mmbtu", help="The unit of the prices.")
    ] = "usd_per_mwh",
    nominal: Annotated[
        bool, typer.Option("--nominal", help="Each year's own dollars, not the base year's.")
    ] = False,
    dollar_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="That year's dollars, not the base year's.")
    ] = None,
    iamc: Annotated[bool, typer.Option("--iamc", help="The IAMC layout, which pyam reads.")] = False,
) -> None:
    """Write the retail prices of runs or sweeps to a CSV file or a workbook."""
    from emm.results.export.prices import export_prices
    from emm.results.run import open_run

    runs = [open_run(each) for each in folder]
    path = export_prices(
        runs, to, by=by, detail=detail, unit=unit, nominal=nominal, dollar_year=dollar_year, iamc=iamc
    )
    common.print_warnings(list(dict.fromkeys(warning for run in runs for warning in run.warnings)))
    print(f"Prices are in {path}")
