"""The results of a run or a sweep, as Python sees them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from emm.errors import Fault, InputError, suggestion
from emm.results.cases import Results
from emm.results.on_disk import open_sweep
from emm.results.storage import RESULTS, open_netcdf
from emm.results.summary import summary_html
from emm.results.tables import TABLES
from emm.results.upgrade import upgraded
from emm.writing.folder import MANIFEST, REPORT, RUNS, read_manifest

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

RESULT_FILES = (RESULTS, REPORT, *(f"tables/{name}.csv" for name in TABLES))


class Run(Results):
    """`dataset` is the whole labelled state, with units. `folder` is None if nothing was saved."""

    def _repr_html_(self) -> str:
        return summary_html(self)

    def plot(
        self,
        name: str = "price_by_division",
        *,
        unit: str = "usd_per_mwh",
        nominal: bool = False,
        **choices: object,
    ) -> "Figure":
        """A chart of the report, as a plotly figure. `name` is its title, such as `"price_by_sector"`.

        `choices` are the report's menus, such as `sector="residential"`, and a sweep's varied keys.
        """
        from emm.results.report.plot import plot  # plotly is slow to import

        return plot(self, name, unit, nominal, choices)

    def export(
        self,
        to: str | os.PathLike[str],
        *,
        by: str = "division",
        detail: str = "sector",
        unit: str = "usd_per_mwh",
        nominal: bool = False,
        dollar_year: int | None = None,
        iamc: bool = False,
    ) -> Path:
        """Write prices as `.csv` or `.xlsx`, as `emm export` does."""
        from emm.results.export.prices import export_prices  # most runs need no spreadsheet library

        return export_prices(
            self, to, by=by, detail=detail, unit=unit, nominal=nominal, dollar_year=dollar_year, iamc=iamc
        )


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Open a finished run or sweep."""
    path = Path(folder)
    manifest = read_manifest(path)
    if manifest is None:
        cause = f"is no run folder: it has no {MANIFEST}" if path.exists() else "does not exist"
        if runs := sorted(str(found.parent) for found in RUNS.glob(f"*/{MANIFEST}")):
            cause += f"; {suggestion(str(RUNS / path.name), runs)}"
        raise InputError(Fault(str(path), cause))
    if manifest["kind"] not in ("run", "sweep"):
        raise InputError(Fault(str(path), f"holds the results of `emm {manifest['kind']}`, not a projection"))
    if manifest["status"] != "finished":
        advice = f"`emm run --resume --out {path}`" if manifest["kind"] == "run" else "the same `emm sweep`"
        raise InputError(Fault(str(path), f"is unfinished; continue it with {advice}"))
    if manifest["kind"] == "sweep":
        return Run(upgraded(open_sweep(path / RESULTS)), path)
    with open_netcdf(path / RESULTS) as results:
        return Run(upgraded(results.load()), path)


def as_run(run_or_folder: Run | str | os.PathLike[str]) -> Run:
    return run_or_folder if isinstance(run_or_folder, Run) else open_run(run_or_folder)
