"""The results of a run or a sweep, as Python sees them."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from emm.errors import Fault, InputError, suggestion
from emm.results.folder import MANIFEST, read_manifest
from emm.results.storage import RESULTS, open_netcdf
from emm.results.tables import TABLES, make_table


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`dataset` is the whole labelled state, with units. `folder` is None if nothing was saved."""

    dataset: xr.Dataset
    folder: Path | None = None

    def __repr__(self) -> str:
        years = self.dataset.year.values
        return f"<emm.Run {self.name!r}, {years[0]} to {years[-1]}, in {self.folder or 'memory'}>"

    @property
    def name(self) -> str:
        return str(self.dataset.attrs["scenario"])

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting, nested as in a scenario file."""
        return json.loads(self.dataset.attrs["settings"])

    @property
    def warnings(self) -> list[str]:
        return json.loads(self.dataset.attrs["warnings"])

    @property
    def converged(self) -> bool:
        return bool((self.dataset.converged != 0).all())

    def table(self, name: str) -> pd.DataFrame:
        """One of the long tables that a run folder has under `tables/`."""
        if name not in TABLES:
            raise InputError(Fault("table", f"{name!r} is not known; {suggestion(name, TABLES)}"))
        return make_table(self.dataset, name)


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Open a finished run or sweep."""
    path = Path(folder)
    manifest = read_manifest(path)
    if manifest is None:
        raise InputError(Fault(str(path), f"is no run folder: it has no {MANIFEST}"))
    if manifest["kind"] not in ("run", "sweep"):
        raise InputError(Fault(str(path), f"holds the results of `emm {manifest['kind']}`, not a projection"))
    if manifest["status"] != "finished":
        advice = f"`emm run --resume --out {path}`" if manifest["kind"] == "run" else "the same `emm sweep`"
        raise InputError(Fault(str(path), f"is unfinished; continue it with {advice}"))
    with open_netcdf(path / RESULTS) as results:
        return Run(results.load(), path)
