"""What a release of `emm opf` offered and stored still works."""

from pathlib import Path

from emm.network.study_file import StudySettings
from emm.network.tables import TABLES
from tests.promises import interface
from tests.promises.folders import assert_same_figures, assert_study_runs_again

STORED = Path(__file__).with_name("stored")


def test_the_interface_keeps_all_that_was_released():
    now = {
        **interface.public_names("opf"),
        **interface.commands("opf"),
        **interface.settings("case.yaml", StudySettings),
        **interface.input_tables(TABLES.values()),
    }
    assert interface.broken_promises(STORED / "interface_1.yaml", now) == []


def test_a_stored_study_runs_again_from_its_own_inputs():
    stored = STORED / "study_1"
    assert_same_figures(assert_study_runs_again(stored, "opf", "study_1/inputs"), stored)
