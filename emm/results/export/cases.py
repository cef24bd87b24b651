"""The cases of one export, from one run or several: each with its name, and its money in the same dollars."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from emm.results.cases import Results, region_names, run_names
from emm.results.coverage import export_note
from emm.results.export.dollars import dollar_factor
from emm.results.export.view import PriceView, case_name


@dataclass(frozen=True)
class Case:
    name: str  # of its run, with any varied values
    labels: dict[str, Any]
    dataset: xr.Dataset
    dollars: xr.DataArray | float  # of the export, per base-year dollar
    dollar_year: int | None  # None if they are nominal
    note: str


def export_cases(runs: Sequence[Results], view: PriceView) -> Iterator[Case]:
    """Unless the view says otherwise, several runs are in the first one's dollars, and one keeps its own."""
    shared_year, in_words = view.dollar_year, region_names([run.dataset for run in runs])
    for run, run_name in zip(runs, run_names(runs), strict=True):
        for labels, dataset in run.cases():
            name = f"{run_name} ({case_name(labels)})" if labels else run_name
            year = int(dataset.year[0]) if shared_year is None else shared_year
            if len(runs) > 1:
                shared_year = year
            yield Case(
                name=name,
                labels=labels,
                dataset=dataset.assign_coords(
                    region_name=("region", [in_words[r] for r in dataset.region.values])
                ),
                dollars=dataset.deflator if view.nominal else dollar_factor(dataset, labels, year, name),
                dollar_year=None if view.nominal else year,
                note=export_note(run.dataset, dataset, labels),
            )
