"""Run a sweep into a folder."""

import contextlib
import hashlib
import json
import os
import time
from collections.abc import Generator, Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from emm.errors import EmmError, InputError
from emm.formats import FORMAT_VERSION
from emm.progress import progress_bar
from emm.reading.yaml_loader import dump_yaml
from emm.results.on_disk import open_sweep
from emm.results.report_file import with_report
from emm.results.run import RESULT_FILES, Run
from emm.results.storage import RESULTS, read_case
from emm.runner.assembly import join_cases
from emm.runner.case import solve_case
from emm.runner.grid import SCENARIO, Case, Grid, load_grid
from emm.runner.sweep_tables import write_tables
from emm.scenario.scenario import refuse_without_function, standalone_files
from emm.workers import check_workers, run_jobs
from emm.writing.folder import Folder, latest_folder, locked_folder, new_folder


def sweep(
    scenario: str | os.PathLike[str] = "reference",
    vary: Mapping[str, Iterable[Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: bool = False,
    **more: Any,
) -> Run:
    """Solve every combination of the values in `vary`, and return one `Run` with a dimension for each key.

    `settings` and further keywords hold for all cases. Repeating a call solves only the cases that are
    missing or whose inputs changed. A case that fails is named in `Run.warnings`, and the rest are kept.
    """
    check_workers(workers, scheduler)
    overrides = {**(settings or {}), **more}
    grid = load_grid(scenario, vary or {}, overrides)
    for case in grid.cases:
        refuse_without_function(case.scenario)
    asked = json.dumps([str(scenario), grid.labels, overrides], default=str)
    command = hashlib.sha256(asked.encode()).hexdigest()
    path = latest_folder(kind="sweep", command=command) if out is None else Path(out)
    with locked_folder(path or new_folder(f"{grid.name}-sweep")) as folder:
        stored = folder.manifest or {}
        if (stored.get("scenario"), stored.get("varied")) != (grid.name, sorted(grid.labels)):
            folder.refuse_if_used(force, "it is not this one, so ")
        # Cases that have left the grid stay too, so that going back to them costs nothing.
        kept = (
            [] if force else [str(name) for name in stored.get("files", ()) if str(name).startswith("cases/")]
        )
        inputs = _inputs(grid)
        files = {*inputs, *RESULT_FILES, *kept, *(case.file for case in grid.cases)}
        folder.start("sweep", files, kept, scenario=grid.name, varied=sorted(grid.labels), command=command)
        folder.write(inputs)
        return _solve(grid, folder, workers, scheduler, progress)


def _inputs(grid: Grid) -> dict[str, bytes]:
    first = grid.cases[0].scenario
    files = standalone_files(grid.bases.get(first.name, first))
    again = {"format_version": FORMAT_VERSION, "extends": "scenario.yaml", "vary": grid.values}
    if SCENARIO in grid.labels:
        folders = {f"scenarios/{name}": scenario for name, scenario in grid.bases.items()}
        for folder, scenario in folders.items():
            files |= {f"{folder}/{name}": content for name, content in standalone_files(scenario).items()}
        again = {"format_version": FORMAT_VERSION, "vary": grid.values | {SCENARIO: list(folders)}}
    return files | {"sweep.yaml": dump_yaml(again).encode()}


def _solve(grid: Grid, folder: Folder, workers: int | None, scheduler: str | None, progress: bool) -> Run:
    started = time.perf_counter()
    distinct = {case.file: case for case in grid.cases}
    missing: list[Case] = []
    failures: dict[str, str] = {}

    def finished() -> Generator[tuple[str, xr.Dataset], None, None]:
        for file, case in distinct.items():
            try:
                yield file, read_case(folder.path / file)
            except InputError:
                missing.append(case)
        if not missing:
            return
        with progress_bar(grid.name, len(distinct), len(distinct) - len(missing), progress) as advance:
            for at, result in run_jobs(solve_case, [case.scenario for case in missing], workers, scheduler):
                file = missing[at].file
                if isinstance(result, str):
                    failures[file] = result
                else:
                    results, content = result
                    folder.write({file: content})
                    yield file, results
                advance()
        if len(failures) == len(distinct):
            raise EmmError(f"Every case failed. {grid.cases[0]}: {failures[grid.cases[0].file]}")

    with contextlib.closing(finished()) as cases:  # the workers stop at once if joining does
        are_alike = join_cases(folder.path, grid, cases, failures)
    solved = time.perf_counter()
    dataset = open_sweep(folder.path / RESULTS)
    write_tables(folder.path, grid, dataset, are_alike)
    joined = with_report(folder, Run(dataset, folder.path))
    seconds = {"cases": round(solved - started, 2), "writing": round(time.perf_counter() - solved, 2)}
    folder.update(
        status="finished",
        converged=joined.converged,
        warnings=joined.warnings,
        seconds=seconds,
        cases_solved_now=len(missing) - len(failures),
        cases=[
            {"values": case.labels, "file": case.file, "failure": failures.get(case.file)}
            for case in grid.cases
        ],
    )
    return joined
