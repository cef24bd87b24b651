"""Checks on folders that a release wrote. Never regenerate a stored folder or snapshot; add another.

They are kept as written, but for `report.html`, which is several megabytes.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.cases import command

STORED = Path(__file__).parents[1] / "stored"


def copied(folder):
    """A copy in the test's own folder, since running again writes to it."""
    return Path(shutil.copytree(folder, folder.name))


def succeed(*arguments):
    status, printed = command(*arguments)
    assert status == 0, printed
    return printed


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def assert_holds_all_of(folder, stored):
    """Every file, column, sheet and summary key of `stored` is in `folder`, whatever the numbers."""
    assert read_json(folder / "manifest.json")["status"] == "finished"
    for name in read_json(stored / "manifest.json")["files"]:
        if name.startswith("cases/"):
            continue  # named by a hash of the inputs and the version
        assert (folder / name).is_file(), name
        if name.endswith((".csv", ".xlsx", ".json")):
            assert _labels(stored / name) - _labels(folder / name) == set(), name


def _labels(path):
    if path.suffix == ".json":
        return set(_dotted_keys(read_json(path)))
    if path.suffix == ".xlsx":
        sheets = pd.read_excel(path, sheet_name=None, nrows=0)
        return {(name, column) for name, sheet in sheets.items() for column in sheet}
    return set(pd.read_csv(path, nrows=0))


def _dotted_keys(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from _dotted_keys(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from _dotted_keys(inner, prefix)


def assert_study_runs_again(stored, *arguments):
    """Run a command over a copy of the study that it once wrote, and return the copy."""
    folder = copied(stored)
    succeed(*arguments, "--out", folder, "--force")
    assert_holds_all_of(folder, stored)
    return folder


def assert_same_figures(folder, stored):
    then, now = read_json(stored / "summary.json"), read_json(folder / "summary.json")
    figures = {name: value for name, value in then.items() if isinstance(value, float)}
    assert figures and {name: now[name] for name in figures} == pytest.approx(figures, rel=1e-6, abs=1e-6)
