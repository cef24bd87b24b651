"""What a release of `emm ordc` and `emm netcone` offered and stored still works."""

from pathlib import Path

import pytest

from emm.reliability.units import UNITS
from tests.promises import folders, interface
from tests.promises.folders import assert_same_figures, assert_study_runs_again, copied

STORED = Path(__file__).with_name("stored")


def test_the_interface_keeps_all_that_was_released():
    now = {
        **interface.public_names("ordc", "netcone"),
        **interface.commands("ordc", "netcone"),
        **interface.input_tables([UNITS]),
    }
    assert interface.broken_promises(STORED / "interface_1.yaml", now) == []


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("ordc_parameters_1", "ordc --step-mw 250"),
        ("ordc_units_1", "ordc --units ordc_units_1/inputs/units.csv --step-mw 50"),
        ("netcone_parameters_1", "netcone"),
    ],
)
def test_a_stored_study_runs_again(name, line):
    assert_same_figures(assert_study_runs_again(STORED / name, *line.split()), STORED / name)


@pytest.mark.parametrize(
    ("name", "line"), [("ordc_run_1", "ordc --region East --step-mw 100"), ("netcone_run_1", "netcone")]
)
def test_a_stored_run_gives_its_study_again(name, line):
    """The figures rest on the projection's model, which may improve, so they are not compared."""
    assert_study_runs_again(STORED / name, *line.split(), "--run", copied(folders.STORED / "format_1"))
