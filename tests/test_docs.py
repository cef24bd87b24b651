import pkgutil
import re
import subprocess
import sys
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


def test_the_worked_example_runs(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text(encoding="utf-8"), re.S)
    (tmp_path / "example.py").write_text(example)
    subprocess.run([sys.executable, "example.py"], check=True)
    assert (tmp_path / "texas.xlsx").is_file()


def test_each_of_eias_routines_points_to_code():
    table = (DOCS / "method.md").read_text(encoding="utf-8").partition("| Routine |")[2]
    names = re.findall(r"`([\w.]+)`", table)
    assert len(names) > 12
    for name in names:
        assert pkgutil.resolve_name(name if name.startswith("emm.") else f"emm.projection.{name}")


def test_links_lead_to_files():
    for page in (*DOCS.parent.glob("*.md"), *DOCS.rglob("*.md")):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
