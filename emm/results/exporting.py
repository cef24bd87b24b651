"""`emm export` as a Python call."""

import os
from pathlib import Path

from emm.results.export.prices import export_prices
from emm.results.run import Run, as_run


def export(
    *runs_or_folders: Run | str | os.PathLike[str],
    to: str | os.PathLike[str],
    by: str = "division",
    detail: str = "sector",
    unit: str = "usd_per_mwh",
    nominal: bool = False,
    dollar_year: int | None = None,
    iamc: bool = False,
) -> Path:
    """Write the prices of runs or sweeps to one `.csv` or `.xlsx`, with their differences from the first."""
    runs = [as_run(given) for given in runs_or_folders]
    return export_prices(
        runs, to, by=by, detail=detail, unit=unit, nominal=nominal, dollar_year=dollar_year, iamc=iamc
    )
