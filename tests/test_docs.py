import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.generate_reference import pages
from emm.reading.validation import dotted_fields
from emm.scenario.settings import Settings

DOCS = Path(__file__).parents[1] / "docs"
PAGES = pages()


@pytest.mark.parametrize("name", PAGES)
def test_generated_page_is_current(name):
    path = DOCS / name
    is_current = path.is_file() and path.read_text(encoding="utf-8") == PAGES[name]
    assert is_current, f"docs/{name} is stale: run make docs"


def test_the_worked_example_runs(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text(encoding="utf-8"), re.S)
    (tmp_path / "example.py").write_text(example)
    subprocess.run([sys.executable, "example.py"], check=True)
    assert (tmp_path / "texas.xlsx").is_file()


def test_links_lead_to_files():
    for page in (*DOCS.parent.glob("*.md"), *DOCS.rglob("*.md")):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.parametrize("page", sorted(DOCS.glob("method/*.md")), ids=lambda path: path.stem)
def test_each_name_on_a_method_page_is_in_the_code_or_a_setting(page):
    names = set(re.findall(r"`(\w+\.[\w.]+)`", page.read_text(encoding="utf-8")))
    assert names
    for name in names - set(dict(dotted_fields(Settings))):
        assert pkgutil.resolve_name(name if name.startswith("emm.") else f"emm.projection.{name}")
