"""Run one scenario into a folder."""

import os
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from emm._version import CODE_VERSION
from emm.errors import Fault, InputError
from emm.progress import progress_bar
from emm.projection.driver import project, with_function
from emm.projection.planning.extension import PlanningFunction
from emm.projection.state import VARIABLES, YearValues
from emm.results import storage
from emm.results.report_file import with_report
from emm.results.run import RESULT_FILES, Run, open_run
from emm.results.tables import TABLES, make_table
from emm.scenario.scenario import NOT_HASHED, Scenario, input_hashes, load_scenario, standalone_files
from emm.writing.files import csv_bytes
from emm.writing.folder import RUNS, Folder, latest_folder, locked_folder, new_folder, read_manifest

PathLike = str | os.PathLike[str]


def run(
    scenario: PathLike | Scenario | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    save: bool = True,
    progress: bool = False,
    planning_function: PlanningFunction | None = None,
    **more: Any,
) -> Run:
    """Project a scenario (by default `reference`), write a run folder, and return the results.

    `settings` and further keywords override the scenario's settings by dotted name. `out` defaults to a new
    folder under `runs/`; with `save=False` nothing is written. `resume` continues an unfinished folder, and
    `force` replaces one. A year that does not converge shows in `Run.converged` and `Run.warnings`.
    `planning_function` is called with each projected year's `PlanningLP`, to add variables and rows to it.
    """
    overrides = {**(settings or {}), **more}
    if not save and (out is not None or resume):
        raise InputError(Fault("save", "is false, so `out` and `resume` cannot be given"))
    if resume and planning_function is not None:
        cause = "cannot tell whether a planning function is as it was; start again with force=True"
        raise InputError(Fault("resume", cause))
    path = None if out is None else Path(out)
    if resume and scenario is None and not overrides:
        path = path or _latest_unfinished()
        loaded = _stored_scenario(path) or load_scenario()
    else:
        loaded = _loaded(scenario, overrides)
    loaded = with_function(loaded, planning_function)
    if not save:
        with progress_bar(loaded.name, len(loaded.years), shown=progress) as advance:
            return Run(project(loaded, after_year=lambda *_: advance(), planning_function=planning_function))
    if path is None:
        path = _latest_unfinished(input_hashes=input_hashes(loaded)) if resume else new_folder(loaded.name)
    with locked_folder(path) as folder:
        if resume and folder.manifest and _can_continue(folder, loaded, force):
            return open_run(path) if folder.is_finished else _solve(loaded, folder, progress, resume=True)
        folder.refuse_if_used(force, "" if folder.is_finished else "use --resume to continue it, ")
        return _solve(loaded, folder, progress, resume=False, function=planning_function)


def _loaded(scenario: PathLike | Scenario | None, overrides: Mapping[str, Any]) -> Scenario:
    if not isinstance(scenario, Scenario):
        return load_scenario("reference" if scenario is None else scenario, overrides)
    if overrides:
        raise InputError(Fault("settings", "a loaded scenario cannot be changed; pass them to load_scenario"))
    return scenario


def _latest_unfinished(**wanted: Any) -> Path:
    if path := latest_folder(kind="run", status="unfinished", **wanted):
        return path
    raise InputError(
        Fault("--resume", f"no unfinished run of these inputs is under {RUNS}/; name one with --out")
    )


def _stored_scenario(path: Path) -> Scenario | None:
    if (manifest := read_manifest(path)) is None:
        return None
    if not (path / "scenario.yaml").is_file():
        raise InputError(Fault(str(path), "stopped before its inputs were saved; repeat the whole command"))
    stored = load_scenario(path / "scenario.yaml")
    return replace(stored, name=str(manifest.get("scenario", stored.name)))


def _can_continue(folder: Folder, scenario: Scenario, force: bool) -> bool:
    manifest = folder.manifest or {}
    stored, hashes = manifest.get("input_hashes"), input_hashes(scenario)
    stored = stored if isinstance(stored, dict) else {}
    started_by = manifest.get("code_version", manifest["emm_version"])
    if manifest["kind"] == "run" and started_by != CODE_VERSION and folder.is_finished:
        stored = stored | _settings_hash_today(folder.path)
    changed = sorted(name for name in {*stored, *hashes} if stored.get(name) != hashes.get(name))
    if manifest["kind"] != "run":
        cause = f"holds a {manifest['kind']}, not a run"
    elif changed:
        cause = f"was started with other inputs (changed: {', '.join(changed)})"
    elif started_by != CODE_VERSION and not folder.is_finished:
        cause = f"was started by emm {started_by}, and this is {CODE_VERSION}"
    else:
        return True
    if force:
        return False
    raise InputError(Fault(str(folder.path), f"{cause}; use --force to start again, or another --out"))


def _settings_hash_today(path: Path) -> dict[str, str]:
    """Each new setting changes the hash, so an earlier version's is taken again, from its stored scenario."""
    try:
        stored = load_scenario(path / "scenario.yaml")
    except InputError:
        return {}
    as_run = open_run(path)
    is_unedited = stored.years[-1] == as_run.dataset.year[-1] and _agree(
        {key: value for key, value in as_run.settings.items() if key not in NOT_HASHED},
        stored.settings.model_dump(mode="json"),
    )
    return {"settings": input_hashes(stored)["settings"]} if is_unedited else {}


def _agree(then: Any, now: Any) -> bool:
    """Whether every setting of `then` has the same value `now`."""
    if isinstance(then, dict) and isinstance(now, dict):
        return all(key in now and _agree(value, now[key]) for key, value in then.items())
    return bool(then == now)


def _solve(
    scenario: Scenario, folder: Folder, progress: bool, resume: bool, function: PlanningFunction | None = None
) -> Run:
    started = time.perf_counter()
    inputs = standalone_files(scenario)
    year_files = [storage.year_file(year) for year in scenario.years]
    files = [*inputs, *RESULT_FILES]
    kept = [*inputs, *year_files] if resume else []
    folder.start("run", files + year_files, kept, scenario=scenario.name, input_hashes=input_hashes(scenario))
    folder.write(dict(reversed(inputs.items())))  # `scenario.yaml` comes last, and so vouches for the rest
    done = storage.read_years(folder.path, scenario.years, VARIABLES)

    with progress_bar(scenario.name, len(scenario.years), len(done), progress) as advance:

        def save_year(year: int, values: YearValues) -> None:
            folder.write({storage.year_file(year): storage.year_bytes(values)})
            advance()

        results = project(scenario, done, save_year, function)
    solved = time.perf_counter()
    folder.write({storage.RESULTS: storage.netcdf_bytes(results)})
    folder.write({f"tables/{name}.csv": csv_bytes(make_table(results, name)) for name in TABLES})
    finished = with_report(folder, Run(results, folder.path))
    seconds = {
        "projection": solved - started,
        "inside_highs": results.attrs["solver_seconds"],
        "writing": time.perf_counter() - solved,
    }
    timings = {name: round(value, 2) for name, value in seconds.items()}
    folder.update(
        status="finished", converged=finished.converged, warnings=finished.warnings, seconds=timings
    )
    if function:
        folder.update(planning_function=results.attrs["planning_function"])
    folder.remove(year_files)
    folder.update(files=sorted(files))
    return finished
