"""What a worker does for one draw, and the small file that is kept of it."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emm.projection.driver import project
from emm.projection.state import YearValues
from emm.scenario.scenario import Scenario


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    history: list[YearValues]  # solved once without the draw, so that calibration cannot undo it
    measures: np.ndarray


def solve_draw(job: Job) -> bytes:
    results, file = project(job.scenario, job.history), io.BytesIO()
    np.savez(
        file, price=results.division_price.values, measures=job.measures, converged=results.converged.values
    )
    return file.getvalue()


def read_draw(path: Path) -> dict[str, np.ndarray] | None:
    """None if it is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return {name: stored[name] for name in ("price", "measures", "converged")}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
