from pathlib import Path

import pytest

from docs.generate_reference import pages

DOCS = Path(__file__).parents[1] / "docs"
PAGES = pages()


@pytest.mark.parametrize("name", PAGES)
def test_generated_page_is_current(name):
    path = DOCS / name
    is_current = path.is_file() and path.read_text(encoding="utf-8") == PAGES[name]
    assert is_current, f"docs/{name} is stale: run make docs"
