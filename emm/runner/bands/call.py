"""Solve the draws into a folder."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xarray as xr

from emm._version import CODE_VERSION
from emm.errors import EmmError, Fault, InputError, refuse
from emm.progress import progress_bar
from emm.projection.driver import project
from emm.projection.state import YearValues
from emm.results.coverage import overall_notes
from emm.results.report.bands import bands_page
from emm.runner.bands.draws import make_draw, measure_names
from emm.runner.bands.inputs import uncertain_inputs
from emm.runner.bands.job import Job, read_draw, solve_draw
from emm.runner.bands.spread import OWN_ERROR, UNEXPLAINED, draws_for_drivers
from emm.runner.bands.tables import BANDS, DRIVERS, band_tables
from emm.runner.grid import MOST_SWEEP_CASES
from emm.scenario.scenario import Scenario, input_hashes, load_scenario, standalone_files
from emm.scenario.uncertain import Uncertain
from emm.workers import check_workers, run_jobs
from emm.writing.files import csv_bytes
from emm.writing.folder import REPORT, Folder, latest_folder, locked_folder, new_folder
from emm.writing.pages.page import page_html
from emm.writing.study import Study

_KIND = "set of bands"
_RESULTS = (f"tables/{BANDS}.csv", f"tables/{DRIVERS}.csv", "summary.json", REPORT)


def bands(
    scenario: str | os.PathLike[str] = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    draws: int = 64,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: bool = False,
    **more: Any,
) -> Study:
    """Draw what the scenario lists as `uncertain`, and give percentiles of prices and what drives them.

    The tables are `division_price_bands` and `spread_drivers`. `settings` and further keywords override the
    scenario. Repeating a call, also with more `draws`, solves only the draws that are missing.
    """
    check_workers(workers, scheduler)
    refuse(
        Fault(flag, f"found {found!r}, expected a whole number from {low} to {high:,}")
        for flag, found, low, high in (
            ("--draws", draws, 2, MOST_SWEEP_CASES),
            ("--seed", seed, 0, 2**32 - 1),
        )
        if not (hasattr(found, "__index__") and low <= found <= high)
    )
    draws, seed = int(draws), int(seed)
    loaded = load_scenario(scenario, settings, **more)
    inputs, warnings = _checked_inputs(loaded, draws, seed)
    loaded = replace(loaded, settings=loaded.settings.model_copy(update={"uncertain": inputs}))
    drawn = {name: entry.model_dump() for name, entry in inputs.items()}
    identity = json.dumps([CODE_VERSION, input_hashes(loaded), drawn, seed], sort_keys=True)
    digest = hashlib.sha256(identity.encode()).hexdigest()
    path = latest_folder(kind=_KIND, draws_of=digest) if out is None else Path(out)
    with locked_folder(path or new_folder(f"{loaded.name}-bands")) as folder:
        stored = folder.manifest or {}
        if stored.get("draws_of") != digest:
            folder.refuse_if_used(force, "it has other inputs, another seed or another emm, so ")
        kept = [] if force else [name for name in stored.get("files", ()) if str(name).startswith("draws/")]
        files = standalone_files(loaded)
        claimed = {*files, *_RESULTS, *kept, *map(_draw_file, range(draws))}
        folder.start(_KIND, claimed, kept, scenario=loaded.name, draws_of=digest)
        folder.write(files)

        missing = [number for number in range(draws) if not read_draw(folder.path / _draw_file(number))]
        history, years = _solve_history(loaded)
        jobs, failures = _Jobs(loaded, inputs, seed, years, missing), {}
        with progress_bar(loaded.name, draws, draws - len(missing), progress) as advance:
            for at, result in run_jobs(solve_draw, jobs, workers, scheduler) if missing else ():
                if isinstance(result, bytes):
                    folder.write({_draw_file(missing[at]): result})
                else:
                    failures[missing[at]] = result
                advance()
        folder.update(draws_solved_now=len(missing) - len(failures))
        return _finish(jobs, folder, history, draws, failures, warnings)


@dataclass(frozen=True)
class _Jobs(Sequence):
    """Each job is made when a worker is free for it, so they are never all in memory."""

    scenario: Scenario
    inputs: dict[str, Uncertain]
    seed: int
    history: list[YearValues]
    numbers: list[int]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, at: Any) -> Any:
        draw = make_draw(self.scenario, self.inputs, self.seed, self.numbers[at])
        return Job(draw.scenario, self.history, draw.measures)


def _draw_file(number: int) -> str:
    return f"draws/{number:05d}.npz"


def _checked_inputs(scenario: Scenario, draws: int, seed: int) -> tuple[dict[str, Uncertain], list[str]]:
    """Check every draw before any is solved."""
    if scenario.years[-1] <= (scenario.settings.history_until or scenario.years[0]):
        raise InputError(Fault("end_year", f"{scenario.years[-1]} is history, in which nothing is uncertain"))
    inputs, warnings = uncertain_inputs(scenario)
    refuse(
        Fault(scenario.name, f"uncertain.{name}: the results use that name; choose another")
        for name in inputs.keys() & {OWN_ERROR, UNEXPLAINED}
    )
    keys = [key for entry in inputs.values() for key in entry.setting]
    refuse(
        Fault(scenario.name, f"uncertain: {key} is drawn twice") for key in set(keys) if keys.count(key) > 1
    )
    for number in range(draws):
        make_draw(scenario, inputs, seed, number)
    return inputs, warnings


def _solve_history(scenario: Scenario) -> tuple[xr.Dataset, list[YearValues]]:
    years: list[YearValues] = []
    settings = scenario.settings.model_copy(update={"end_year": scenario.settings.history_until})
    results = project(replace(scenario, settings=settings), after_year=lambda _, values: years.append(values))
    return results, years


def _finish(
    jobs: _Jobs,
    folder: Folder,
    history: xr.Dataset,
    draws: int,
    failures: dict[int, str],
    warnings: list[str],
) -> Study:
    scenario, names = jobs.scenario, measure_names(jobs.inputs)
    files = [folder.path / _draw_file(number) for number in range(draws) if number not in failures]
    if failures:
        lost = f"{len(failures)} of {draws} draws failed. Draw {min(failures)}: {failures[min(failures)]}"
        if len(files) < 2:
            raise EmmError(lost)
        warnings.append(f"The band leaves out draws, and may be too narrow: {lost}")
    unsettled = sum(not draw["converged"].all() for draw in map(read_draw, files) if draw)
    if unsettled:
        warnings.append(f"{unsettled} of {draws} draws did not converge in some year, and count all the same")
    if len(files) < draws_for_drivers(names):
        warnings.append(f"It takes {draws_for_drivers(names)} draws or more to say what drives the spread")
    warnings += [*overall_notes(history), *scenario._warnings]
    summary = {
        "scenario": scenario.name,
        "dollar_year": scenario.years[0],
        "draws": draws,
        "seed": jobs.seed,
        "failed_draws": len(failures),
        "unconverged_draws": unsettled,
        "uncertain": {name: entry.model_dump(mode="json") for name, entry in jobs.inputs.items()},
    }
    study = Study(summary, band_tables(scenario, history, files, names), warnings, folder.path)
    folder.write({f"tables/{name}.csv": csv_bytes(table) for name, table in study.tables.items()})
    folder.write({"summary.json": json.dumps(summary, indent=1).encode() + b"\n"})
    warnings += folder.write_extras(REPORT, lambda: {REPORT: page_html(bands_page(study)).encode()})
    folder.update(status="finished", warnings=warnings)
    return study
