"""What a release stored must open in every later one. Never regenerate `tests/stored`; add to it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import emm

STORED = sorted((Path(__file__).parents[1] / "stored").glob("format_*"))


@pytest.mark.parametrize("folder", STORED, ids=lambda path: path.name)
def test_a_stored_run_opens_whole(folder):
    run = emm.open_run(shutil.copytree(folder, "run"))
    for path in (folder / "tables").iterdir():
        stored = pd.read_csv(path)
        pd.testing.assert_frame_equal(
            run.table(path.stem)[stored.columns], stored, check_dtype=False, rtol=1e-7
        )
    assert emm.report(run).is_file()
    assert run.export("prices.xlsx").is_file()
    again = emm.run("run", save=False)
    assert again.dataset.price.isel(year=0).values == pytest.approx(run.dataset.price.isel(year=0).values)


@pytest.mark.parametrize(
    "summary", sorted(STORED[0].parent.glob("studies_*/*/summary.json")), ids=lambda path: path.parent.name
)
def test_stored_inputs_of_a_companion_give_the_stored_summary(summary):
    stored = json.loads(summary.read_text())
    found = getattr(emm, summary.parent.name)(summary.with_name("inputs"), save=False).summary
    figures = {name: value for name, value in stored.items() if isinstance(value, float)}
    assert figures and {name: found[name] for name in figures} == pytest.approx(figures, rel=1e-6, abs=1e-6)
