"""The results of a run or a sweep, case by case. Exports and reports are made from these."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from emm.errors import Fault, InputError, suggestion
from emm.results.tables import TABLES, make_table

# For each dimension whose labels can differ between cases, a variable that is never NaN where a label is used
_WITNESSES = {
    "year": "deflator",
    "region": "peak",
    "division": "division_sales",
    "state": "state_sales",
    "service": "service_sales",
    "technology": "capacity",
    "tie": "flow",
    "slice": "slice_hours",
}


@dataclass(frozen=True, eq=False, repr=False)
class Results:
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
        """Every setting, nested as in a scenario file. For a sweep, those of its first case."""
        return json.loads(self.dataset.attrs["settings"])

    @property
    def warnings(self) -> list[str]:
        return json.loads(self.dataset.attrs["warnings"])

    @property
    def converged(self) -> bool:
        """Whether every year converged; for a sweep, also whether every case was solved."""
        return bool((self.dataset.converged != 0).all())

    @property
    def varied(self) -> dict[str, list[Any]]:
        """A sweep's keys, which are dimensions of `dataset`, with their values. Empty for a single run."""
        return {
            key: self.dataset[key].values.tolist()
            for key in json.loads(self.dataset.attrs.get("varied", "[]"))
        }

    def cases(self) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
        """Each solved case's varied values and dataset, one at a time. A single run is one case."""
        varied = self.varied
        if not varied:
            yield {}, self.dataset
            return
        for values in itertools.product(*varied.values()):
            labels = dict(zip(varied, values, strict=True))
            case = self.dataset.sel(labels, drop=True)
            if case.solved:
                yield labels, _without_padding(case.drop_vars("solved"))

    def table(self, name: str) -> pd.DataFrame:
        """One of the long tables that a run folder has under `tables/`."""
        if name not in TABLES:
            raise InputError(Fault("table", f"{name!r} is not known; {suggestion(name, TABLES)}"))
        if "state" in TABLES[name].keys.split():
            require_states(self)
        return pd.concat([make_table(case, name, labels) for labels, case in self.cases()], ignore_index=True)


def require_states(run: Results) -> None:
    if not run.dataset.sizes["state"]:
        cause = (
            "has no prices by state. Its data set needs the tables state_sales and state_shares, with the "
            "same regions as its other tables; a run by an earlier version must be made again with them"
        )
        raise InputError(Fault(str(run.folder or run.name), cause))


def run_names(runs: Sequence[Results]) -> list[str]:
    """The scenarios' names if they all differ, or else the folders', or else those with a number."""
    scenarios = [run.name for run in runs]
    folders = [run.folder.resolve().name if run.folder else run.name for run in runs]
    for names in (scenarios, folders):
        if len(set(names)) == len(runs):
            return names
    return [f"{name} ({number})" for number, name in enumerate(folders, 1)]


def region_names(results: Sequence[xr.Dataset]) -> dict[str, str]:
    """By code, the first name in words that any of the results gives each region; or else the code."""
    names = {str(code): str(code) for one in results for code in one.region.values}
    for one in reversed(results):
        if "region_name" in one.variables and one.region_name.dims == ("region",):
            named = zip(one.region.values.tolist(), one.region_name.values.tolist(), strict=True)
            names |= {code: name for code, name in named if name and name != code}
    return names


def dotted_settings(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each of the nested settings by its dotted name. An empty section is a value of its own."""
    for key, value in settings.items():
        if isinstance(value, dict) and value:
            yield from dotted_settings(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _without_padding(case: xr.Dataset) -> xr.Dataset:
    """Drop the labels that only other cases have."""
    kept = {}
    for dim, name in _WITNESSES.items():
        present = case[name].notnull().any([other for other in case[name].dims if other != dim]).values
        if not present.all():
            kept[dim] = present
    return case.isel(kept)
