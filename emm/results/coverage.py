"""What results leave out, in the sentences that every output carries."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr


def regions_note(case: xr.Dataset, labels: Mapping[str, Any]) -> str:
    """Empty unless some regions were chosen. `labels` are the varied values, for a case of a sweep."""
    if labels.get("regions", json.loads(case.attrs["settings"]).get("regions")) in (None, "null"):
        return ""
    return f"Totals and means cover only the regions run: {', '.join(case.region.values)}"


def case_notes(case: xr.Dataset, labels: Mapping[str, Any]) -> list[str]:
    notes = [regions_note(case, labels)]
    if unsettled := case.year.values[case.converged.values == 0].tolist():
        notes.append(f"Did not converge in {', '.join(map(str, unsettled))}")
    return [note for note in notes if note]


def failure_notes(results: xr.Dataset) -> list[str]:
    if "solved" not in results or results.solved.all():
        return []
    return [
        f"Left out because they failed: {int((results.solved == 0).sum())} of {results.solved.size} cases"
    ]


def overall_notes(results: xr.Dataset) -> list[str]:
    """For a whole run or sweep."""
    if "solved" not in results:
        return case_notes(results, {})
    differ = "Each case's totals and means cover only the regions run in it"
    notes = [differ if "regions" in results.dims else regions_note(results, {}), *failure_notes(results)]
    if unsettled := int(((results.converged == 0).any("year") & results.solved).sum()):
        notes.append(f"Did not converge in {unsettled} of {results.solved.size} cases")
    return [note for note in notes if note]


def export_note(results: xr.Dataset, case: xr.Dataset, labels: Mapping[str, Any]) -> str:
    """All that a reader of one case's rows must know."""
    return ". ".join([*case_notes(case, labels), *failure_notes(results)])
