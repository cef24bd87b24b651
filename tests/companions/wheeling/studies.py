"""Edited copies of the bundled wheeling studies."""

import shutil
from pathlib import Path

from emm.reading.bundled import INPUT_DATA


def edited(name, **changes):
    """By table: its new text, or pairs of old and new text."""
    folder = Path(shutil.copytree(INPUT_DATA / name, "study", dirs_exist_ok=True))
    for table, change in changes.items():
        path = folder / f"{table}.csv"
        text = change if isinstance(change, str) else path.read_text()
        for old, new in () if isinstance(change, str) else change:
            assert old in text
            text = text.replace(old, new)
        path.write_text(text)
    return folder


def parties(seller, buyer):
    return {
        role: dict(zip(("kind", "name"), party.split(), strict=True))
        for role, party in (("seller", seller), ("buyer", buyer))
    }
