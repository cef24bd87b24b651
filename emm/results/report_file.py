"""Choose the page for some runs, and the file for it."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from emm.errors import Fault, InputError, refuse
from emm.results.report.comparison import comparison_page
from emm.results.report.single import run_page
from emm.results.report.sweep import sweep_page
from emm.results.run import Run, as_run, open_run
from emm.writing.files import write_bytes
from emm.writing.folder import REPORT, Folder, locked_folder, new_folder
from emm.writing.pages.page import page_html


def report_html(runs: Sequence[Run]) -> str:
    """The report of one run, of one sweep, or of several runs against the first."""
    if not runs:
        raise InputError(Fault("report", "no run is given; expected a run, a sweep, or several runs"))
    if len(runs) == 1:
        return page_html(sweep_page(runs[0]) if runs[0].varied else run_page(runs[0]))
    refuse(
        Fault(str(run.folder or run.name), "is a sweep; report it alone, since only single runs are compared")
        for run in runs
        if run.varied
    )
    return page_html(comparison_page(runs))


def write_report(
    *runs_or_folders: Run | str | os.PathLike[str], to: str | os.PathLike[str] | None = None
) -> Path:
    """Write the report of a run or a sweep, or compare several runs with the first. Returns its path.

    Without `to`, one folder's own `report.html` is written again, and any other report goes under `runs/`.
    """
    path = None if to is None else Path(to)
    if path is not None and (path.suffix.lower() not in (".html", ".htm") or path.is_dir()):
        found = "a folder" if path.is_dir() else "another kind of file"
        raise InputError(Fault(str(path), f"names {found}; expected a file name that ends in .html"))
    runs = [as_run(given) for given in runs_or_folders]
    if path is None and len(runs) == 1 and runs[0].folder is not None:
        return _rewrite(runs[0], runs[0].folder)
    content = report_html(runs).encode()
    path = path or new_folder("comparison" if len(runs) > 1 else runs[0].name) / REPORT
    write_bytes(path, content)
    return path


def with_report(folder: Folder, run: Run) -> Run:
    """Write a new run's report. If none can be made, the run comes back with a warning."""
    warnings = folder.write_extras(REPORT, lambda: {REPORT: report_html([run]).encode()})
    return Run(run.dataset.assign_attrs(warnings=json.dumps([*warnings, *run.warnings])), run.folder)


def _is_same(one: Run, other: Run) -> bool:
    same_inputs = one.dataset.attrs["input_hashes"] == other.dataset.attrs["input_hashes"]
    return same_inputs and one.dataset.price.equals(other.dataset.price)


def _rewrite(run: Run, path: Path) -> Path:
    with locked_folder(path) as folder:
        stored = open_run(path)
        if not _is_same(run, stored):
            cause = (
                "was written again after these results were opened; name a file for their report with `to`"
            )
            raise InputError(Fault(str(path), cause))
        files = (folder.manifest or {})["files"]
        if REPORT not in files:
            if (path / REPORT).exists():
                cause = "was not written by emm, and will not be replaced; name another file with --to"
                raise InputError(Fault(str(path / REPORT), cause))
            folder.update(files=sorted([*files, REPORT]))
        folder.write({REPORT: report_html([stored]).encode()})
    return path / REPORT
