"""Every name, flag, setting, column and variable of a release is in every later one.

Each companion keeps its own snapshot, in its own test folder.
"""

import pytest
import yaml

import emm
from emm.scenario.settings import DataSetSettings, Settings
from emm.scenario.tables import TABLES
from tests.promises import interface
from tests.promises.folders import STORED


def test_the_interface_keeps_all_that_was_released():
    now = {
        **interface.public_names("EmmError", "InputError", "Run", "Scenario", "Study", "__version__"),
        **interface.public_names("init", "load_scenario", "open_run", "report", "run", "sweep"),
        **interface.commands("", "run", "sweep", "init", "validate", "scenarios", "export", "report"),
        **interface.settings("scenario.yaml", Settings),
        **interface.settings("dataset.yaml", DataSetSettings),
        **interface.input_tables(TABLES.values()),
        **interface.run_outputs(emm.run(STORED / "format_1", out="run")),
    }
    assert interface.broken_promises(STORED / "interface_1.yaml", now) == []
    assert issubclass(emm.InputError, emm.EmmError)


@pytest.mark.parametrize(
    ("call", "broken"),
    [
        (lambda case, year=0, more=0, *, also=0, save=True: None, []),
        (lambda case="", year=0, save=True: None, []),
        (lambda case, year=0: None, ["call has lost save"]),
        (lambda case, *, year=0, save=True: None, ["call has lost year at 1"]),
        (lambda case, year=0, /, *, save=True: None, ["call has lost case", "call has lost year"]),
        (lambda case, more=0, year=0, *, save=True: None, ["call has lost year at 1"]),
        (lambda case, year=0, *, save=True, more: None, ["call now needs more"]),
    ],
)
def test_additions_pass_and_changes_do_not(tmp_path, call, broken):
    snapshot = tmp_path / "interface.yaml"
    snapshot.write_text(
        yaml.safe_dump({"call": interface.arguments(lambda case, year=0, *, save=True: None)})
    )
    assert interface.broken_promises(snapshot, {"call": interface.arguments(call)}) == broken
    assert interface.broken_promises(snapshot, {}) == ["call is gone"]
