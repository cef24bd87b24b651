"""Join the cases into one dataset and one set of tables, with one case in memory at a time."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from emm.results.storage import RESULTS, NetCDFWriter, read_case
from emm.results.tables import TABLES, make_table
from emm.runner.grid import Case, Grid
from emm.scenario.tables import NATION
from emm.writing.files import atomic, csv_bytes


def assemble(folder: Path, grid: Grid, failures: Mapping[str, str]) -> None:
    """`failures` gives the cause by case file. A failed case is NaN in the dataset, and has no rows."""
    frame, warnings = _frame(folder, grid, failures)
    with contextlib.ExitStack() as stack:

        def opened(name: str) -> Any:
            return stack.enter_context(stack.enter_context(atomic(folder / name)).open("wb+"))

        tables = {name: opened(f"tables/{name}.csv") for name in TABLES}
        joined = NetCDFWriter(opened(RESULTS), frame.assign_attrs(warnings=json.dumps(warnings)))
        stack.callback(joined.close)
        for case in _solved(grid, failures):
            # With the first case's settings, as in the joined dataset, so that all have the same columns.
            results = read_case(folder / case.file).assign_attrs(settings=frame.attrs["settings"])
            for name, table in tables.items():
                table.write(csv_bytes(make_table(results, name, case.labels), header=table.tell() == 0))
            at = {key: labels.index(case.labels[key]) for key, labels in grid.labels.items()}
            _write_case(joined, frame, at, results)


def _solved(grid: Grid, failures: Mapping[str, str]) -> list[Case]:
    return [case for case in grid.cases if case.file not in failures]


def _frame(folder: Path, grid: Grid, failures: Mapping[str, str]) -> tuple[xr.Dataset, list[str]]:
    """The labels of all cases together, and what the reader must be told."""
    warnings = [f"{case} failed: {failures[case.file]}" for case in grid.cases if case.file in failures]
    labels: dict[str, dict[Any, None]] = {}
    traits: dict[str, tuple[str, dict[Any, Any]]] = {}  # such as each technology's fuel
    attrs: dict[str, Any] = {}
    for case in _solved(grid, failures):
        results = read_case(folder / case.file, with_values=False)
        attrs = attrs or {name: value for name, value in results.attrs.items() if name != "solver_seconds"}
        warnings += [f"{case}: {warning}" for warning in json.loads(results.attrs["warnings"])]
        for name, coordinate in results.coords.items():
            dim = str(coordinate.dims[0])
            own = results[dim].values.tolist()
            if name == dim:
                labels.setdefault(dim, {}).update(dict.fromkeys(own))
            else:
                traits.setdefault(str(name), (dim, {}))[1].update(
                    zip(own, coordinate.values.tolist(), strict=True)
                )
    coords: dict[str, Any] = {**grid.labels, **{dim: list(found) for dim, found in labels.items()}}
    coords["year"].sort()
    coords["division"].sort(key=lambda name: (name == NATION, name))
    coords["state"] = np.array(sorted(coords["state"]), dtype=str)
    coords["tie"] = np.array(coords["tie"], dtype=str)
    coords |= {name: (dim, [found[label] for label in coords[dim]]) for name, (dim, found) in traits.items()}
    solved = np.reshape([case.file not in failures for case in grid.cases], [*map(len, grid.labels.values())])
    attrs |= {"scenario": grid.name, "varied": json.dumps(list(grid.labels))}
    return xr.Dataset({"solved": (list(grid.labels), solved)}, coords, attrs), warnings


def _write_case(joined: NetCDFWriter, frame: xr.Dataset, at: Mapping[str, int], results: xr.Dataset) -> None:
    regions = frame.indexes["region"].get_indexer(results.region.values)
    results["worst_region"] = results.worst_region.copy(data=regions[results.worst_region.values])
    # A year that a case does not have is not one that failed to converge.
    fills = {name: int(name == "converged") for name, value in results.items() if value.dtype != float}
    padded = results.reindex({dim: frame[dim].values for dim in results.dims}, fill_value=fills, copy=False)
    for name in results.data_vars:
        joined.write(str(name), padded.variables[name].astype(results.variables[name].dtype, copy=False), at)
