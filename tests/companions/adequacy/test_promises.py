"""What a release of `emm adequacy` offered and printed still holds."""

import json
from pathlib import Path

import pytest

import emm
from emm.companions.adequacy.tables import LOAD
from emm.reliability.units import UNITS
from tests.promises import interface
from tests.promises.folders import read_json, succeed

STORED = Path(__file__).with_name("stored")
SYSTEM = STORED / "study_1" / "units.csv", STORED / "study_1" / "load.csv"


def test_the_interface_keeps_all_that_was_released():
    result = emm.adequacy(*SYSTEM, add_mw=100)
    now = {
        **interface.public_names("adequacy"),
        **interface.members("result", type(result)),
        **interface.members("result.added", type(result.added)),
        **interface.commands("adequacy"),
        **interface.input_tables([UNITS, LOAD]),
    }
    assert interface.broken_promises(STORED / "interface_1.yaml", now) == []


def test_stored_tables_print_the_stored_json():
    stored = read_json(STORED / "study_1" / "printed.json")
    printed = json.loads(succeed("adequacy", *SYSTEM, "--add", "100:0.1", "--json"))
    assert printed["warnings"] == stored.pop("warnings")
    for then, now in ((stored.pop("added"), printed["added"]), (stored, printed)):
        assert {name: now[name] for name in then} == pytest.approx(then)
