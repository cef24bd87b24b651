import gc
from pathlib import Path

import pytest

gc.set_threshold(50_000)  # by default, collections take a good part of the suite's time

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


@pytest.fixture(scope="session")
def reference():
    """Other people's test systems, which the project does not carry."""
    if not REFERENCE.is_dir():
        pytest.skip("the outside test systems are not beside the checkout")
    return REFERENCE


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
