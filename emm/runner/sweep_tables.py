"""A sweep's long tables, written a few cases at a time."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from emm.results.storage import read_case
from emm.results.tables import TABLES, make_table
from emm.runner.grid import Grid
from emm.writing.files import atomic, csv_bytes

_MOST_BYTES_AT_ONCE = 20_000_000  # of results


def write_tables(folder: Path, grid: Grid, joined: xr.Dataset, are_alike: bool) -> None:
    """A case that failed has no rows. Cases with the same labels go together, which is far quicker."""
    together = are_alike and "regions" not in grid.labels  # each choice of regions has its own note
    with contextlib.ExitStack() as stack:
        files = {
            name: stack.enter_context(stack.enter_context(atomic(folder / f"tables/{name}.csv")).open("wb"))
            for name in TABLES
        }
        for labels, results in _in_blocks(grid, joined) if together else _one_by_one(folder, grid, joined):
            for name, file in files.items():
                file.write(csv_bytes(make_table(results, name, labels), header=file.tell() == 0))


def _one_by_one(
    folder: Path, grid: Grid, joined: xr.Dataset
) -> Iterator[tuple[Mapping[str, Any], xr.Dataset]]:
    for case, is_solved in zip(grid.cases, joined.solved.values.ravel(), strict=True):
        if is_solved:
            # With the first case's settings, as in the joined dataset, so that all have the same columns.
            yield case.labels, read_case(folder / case.file).assign_attrs(settings=joined.attrs["settings"])


def _in_blocks(grid: Grid, joined: xr.Dataset) -> Iterator[tuple[Mapping[str, Any], xr.Dataset]]:
    most = max(_MOST_BYTES_AT_ONCE * len(grid.cases) // joined.nbytes, 1)
    for block in _blocks({key: len(labels) for key, labels in grid.labels.items()}, most):
        yield dict.fromkeys(grid.labels), joined.isel(block)


def _blocks(sizes: dict[str, int], most: int) -> Iterator[dict[str, slice]]:
    """Parts of a grid, in its order, of at most `most` cases each."""
    (key, size), *others = sizes.items()
    inner = math.prod(count for _, count in others)
    step = max(most // inner, 1)
    for start in range(0, size, step):
        for rest in _blocks(dict(others), most) if inner > most else [{}]:
            yield {key: slice(start, start + step), **rest}
