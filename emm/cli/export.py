from pathlib import Path
from typing import Annotated

import typer

from emm.cli import common


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A finished run or sweep.")],
    to: Annotated[
        Path, typer.Option(metavar="FILE", help="A .csv (long) or an .xlsx (years across) to write.")
    ],
    by: Annotated[
        str, typer.Option(metavar="division|region", help="Census divisions or market regions.")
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
    iamc: Annotated[bool, typer.Option("--iamc", help="The IAMC layout, which pyam reads.")] = False,
) -> None:
    """Write the retail prices of a run or a sweep to a CSV file or a workbook."""
    from emm.results.export.prices import export_prices
    from emm.results.run import open_run

    results = open_run(folder)
    path = export_prices(results, to, by=by, detail=detail, unit=unit, nominal=nominal, iamc=iamc)
    common.print_warnings(results.warnings)
    print(f"Prices are in {path}")
