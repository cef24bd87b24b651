"""Join a sweep's cases into one dataset as they finish, with one case in memory at a time."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import xarray as xr

from emm.results.storage import RESULTS, NetCDFWriter, declare_netcdf, labels_of, read_case
from emm.runner.grid import Case, Grid
from emm.scenario.tables import NATION
from emm.writing.files import atomic


@dataclass(frozen=True)
class _Seen:
    coords: xr.Dataset  # cases with the same labels share one
    attrs: dict[str, Any]


def join_cases(
    folder: Path, grid: Grid, finished: Iterable[tuple[str, xr.Dataset]], failures: Mapping[str, str]
) -> bool:
    """Write `results.nc` from each case's file name and results, and say whether all have the same labels.

    The first case to finish gives the labels. If another has other years, regions or the like, the file is
    written again at the end, with those of all. By then, `failures` has each missing file's cause.
    """
    cases_in: dict[str, list[Case]] = {}
    for case in grid.cases:
        cases_in.setdefault(case.file, []).append(case)
    seen: dict[str, _Seen] = {}
    kinds: dict[str, xr.Dataset] = {}
    with atomic(folder / RESULTS) as partial, partial.open("wb+") as file, contextlib.ExitStack() as stack:
        for name, results in finished:
            if not seen:
                like = results
                writer = stack.enter_context(_opened(file, grid, like, like.coords.to_dataset()))
            coords = kinds.setdefault(repr(labels_of(results)), results.coords.to_dataset())
            seen[name] = _Seen(coords, results.attrs)
            for case in cases_in[name] if len(kinds) == 1 else ():
                writer.write(results, _position(grid, case))
        solved = [case for case in grid.cases if case.file in seen]
        if len(kinds) > 1:
            stack.close()
            frame = _all_labels([seen[case.file].coords for case in solved])
            writer = stack.enter_context(_opened(file, grid, like, frame))
            for case in solved:
                writer.write(_padded(read_case(folder / case.file), frame), _position(grid, case))
        is_solved = np.reshape([case.file in seen for case in grid.cases], [*map(len, grid.labels.values())])
        writer.write(xr.Dataset({"solved": (list(grid.labels), is_solved)}))
        writer.describe(_attrs(grid, seen, failures))
    return len(kinds) == 1


def _opened(file: IO[bytes], grid: Grid, like: xr.Dataset, frame: xr.Dataset) -> Any:
    """An empty file for the variables of `like`, with the grid's labels and those of `frame`."""
    sizes = {key: len(labels) for key, labels in grid.labels.items()} | dict(frame.sizes)

    def blank(dims: tuple[Any, ...], dtype: Any, attrs: dict[str, Any]) -> xr.Variable:
        dims = (*grid.labels, *dims)
        return xr.Variable(dims, np.broadcast_to(np.zeros((), dtype), [sizes[dim] for dim in dims]), attrs)

    variables = {name: blank(each.dims, each.dtype, each.attrs) for name, each in like.data_vars.items()}
    file.truncate(0)
    declare_netcdf(
        file, xr.Dataset({"solved": blank((), bool, {}), **variables}, {**grid.labels, **frame.coords})
    )
    return contextlib.closing(NetCDFWriter(file))


def _position(grid: Grid, case: Case) -> tuple[int, ...]:
    return tuple(labels.index(case.labels[key]) for key, labels in grid.labels.items())


def _attrs(grid: Grid, seen: Mapping[str, _Seen], failures: Mapping[str, str]) -> dict[str, Any]:
    """Those of the first solved case, with what the reader must be told of all."""
    solved = [(case, seen[case.file].attrs) for case in grid.cases if case.file in seen]
    warnings = [f"{case} failed: {failures[case.file]}" for case in grid.cases if case.file in failures]
    warnings += [f"{case}: {warning}" for case, attrs in solved for warning in json.loads(attrs["warnings"])]
    first = {name: value for name, value in solved[0][1].items() if name != "solver_seconds"}
    return first | {
        "scenario": grid.name,
        "varied": json.dumps(list(grid.labels)),
        "warnings": json.dumps(warnings),
    }


def _all_labels(cases: list[xr.Dataset]) -> xr.Dataset:
    labels: dict[str, dict[Any, None]] = {}
    traits: dict[str, tuple[str, dict[Any, Any]]] = {}  # such as each technology's fuel
    for case in cases:
        own = labels_of(case)
        for name, values in own.items():
            dim = str(case[name].dims[0])
            if name == dim:
                labels.setdefault(dim, {}).update(dict.fromkeys(values))
            else:
                traits.setdefault(name, (dim, {}))[1].update(zip(own[dim], values, strict=True))
    coords: dict[str, Any] = {dim: list(found) for dim, found in labels.items()}
    coords["year"].sort()
    coords["division"].sort(key=lambda name: (name == NATION, name))
    coords["state"] = np.array(sorted(coords["state"]), dtype=str)
    coords["tie"] = np.array(coords["tie"], dtype=str)
    coords |= {name: (dim, [found[label] for label in coords[dim]]) for name, (dim, found) in traits.items()}
    return xr.Dataset(coords=coords)


def _padded(results: xr.Dataset, frame: xr.Dataset) -> xr.Dataset:
    regions = frame.indexes["region"].get_indexer(results.region.values)
    results["worst_region"] = results.worst_region.copy(data=regions[results.worst_region.values])
    # A year that a case does not have is not one that failed to converge.
    fills = {
        name: value.dtype.type(name == "converged") for name, value in results.items() if value.dtype != float
    }
    return results.reindex({dim: frame[dim].values for dim in results.dims}, fill_value=fills, copy=False)
