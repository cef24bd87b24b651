import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import emm
from docs.generate_reference import pages
from emm.reading.validation import dotted_fields
from emm.runner import grid, single, sweep
from emm.scenario import layers
from emm.scenario.bundled import bundled_data_sets, bundled_scenarios
from emm.scenario.settings import Settings
from tests.cases import command, no_workers

DOCS = Path(__file__).parents[1] / "docs"
PAGES = pages()
REGIONS = ["NYCW", "NYUP", "PJMD"]
STATES = ["NY", "VA"]
COARSE = """
slices: {blocks: [0.1, 0.9], planning_blocks: [1]}
dispatch: {heat_rate_steps: 1}
convergence: {tolerance: 0.02}
"""
SMALLER = {"2030": "2026", "2035": "2027", "--draws 32": "--draws 2"}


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


def test_the_tutorial_and_the_recipes_run_on_a_small_reference(tmp_path, monkeypatch):
    bundled, small = bundled_scenarios(), _small_reference(tmp_path / "small")
    for module in (layers, grid):
        monkeypatch.setattr(module, "bundled_scenarios", lambda: bundled | {"reference": small})
    for module in (single, sweep):  # a run's own report is slow, and has its own tests
        monkeypatch.setattr(module, "with_report", lambda folder, run: run)
    text = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("tutorial.md", "recipes.md"))
    text = re.sub("|".join(SMALLER), lambda found: SMALLER[found[0]], text)
    with no_workers():
        for language, block in dict.fromkeys(re.findall(r"```(\w+)\n(.*?)```", text, re.S)):
            _follow(language, block)

    causes = pd.read_csv("runs/why/causes.csv").query("division == 'United States' and usd_per_mwh > 1")
    assert set(causes.cause) == {"carbon_price", "fuel_price_factor.natural_gas"}
    before, after = (
        emm.open_run(f"runs/{name}").dataset.sales.sel(year=2027, region="PJMD", sector="all").item()
        for name in ("reference", "virginia")
    )
    assert after - before == pytest.approx(52, rel=0.2)


def _small_reference(folder):
    """The data set is cut down too, since reading all its regions takes longer than solving a few."""
    shutil.copytree(bundled_data_sets()["us2023"], folder / "inputs")
    (folder / "inputs" / "fuel_use.csv").unlink()  # it is the nation's
    paths = {path.stem: path for path in (folder / "inputs").glob("*.csv")}
    tables = {name: pd.read_csv(path, dtype=str) for name, path in paths.items()}
    shares = tables["state_shares"].query("region in @REGIONS").astype({"share_of_state_sales": float})
    shares.share_of_state_sales /= shares.groupby(["state", "sector"]).share_of_state_sales.transform("sum")
    tables["state_shares"] = shares
    for name, table in tables.items():
        is_kept = table.filter(regex="^(from_|to_)?region$").isin(REGIONS).all(axis=1)
        is_kept &= table.filter(regex="^state$").isin(STATES).all(axis=1)
        table[is_kept].to_csv(paths[name], index=False)
    (folder / "reference.yaml").write_text("data: inputs\nend_year: 2027\n" + COARSE)
    return folder / "reference.yaml"


def _follow(language, block):
    if language == "yaml":
        Path(block.splitlines()[0].removeprefix("# ")).write_text(block, encoding="utf-8")
    elif language == "python":
        exec(block, {})
    elif language == "sh":
        for line in block.splitlines():
            status, printed = command(*shlex.split(line, comments=True)[1:])
            assert not status, f"{line}\n{printed}"
    else:
        assert "pip install" in block


def test_the_contents_list_every_page():
    contents = (DOCS / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in DOCS.glob("*.md") if f"({page.name})" not in contents] == ["README.md"]


def test_the_glossary_names_every_region():
    glossary = (DOCS / "glossary.md").read_text(encoding="utf-8")
    for region, name in emm.load_scenario().table("regions")[["region", "name"]].values:
        assert f"| {region} | {name} |" in glossary


def test_links_lead_to_files_and_their_headings():
    for page in (*DOCS.parent.glob("*.md"), *DOCS.rglob("*.md"), *DOCS.parent.glob("input_data/*/*.md")):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            assert not anchor or anchor in _anchors(target), f"{page.name} links to {file}#{anchor}"


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(DOCS.glob("method/*.md")), ids=lambda path: path.stem)
def test_each_name_on_a_method_page_is_in_the_code_or_a_setting(page):
    names = set(re.findall(r"`(\w+\.[\w.]+)`", page.read_text(encoding="utf-8")))
    assert names
    for name in names - set(dict(dotted_fields(Settings))):
        assert pkgutil.resolve_name(name if name.startswith("emm.") else f"emm.projection.{name}")
