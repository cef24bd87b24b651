"""A scenario that replaces tables of the reference with copies from a release still runs."""

import re

import pytest

import emm
from tests.promises.folders import STORED

TABLES = {path.stem: path for path in sorted((STORED / "us2023_1").glob("*.csv"))}
NEWER_PLANTS = {"battery_8h", "combined_cycle_ccs"}
# The tables that must list every name, with the names that they lack
LEFT_OUT = {
    "technologies": NEWER_PLANTS,
    "new_plants": NEWER_PLANTS,
    "new_plant_costs": NEWER_PLANTS,
    "services": {"commercial_data_centres"},
}
CHOICES = {name: [name] for name in LEFT_OUT} | {"others": TABLES.keys() - LEFT_OUT.keys(), "all": TABLES}


@pytest.mark.parametrize("choice", CHOICES)
def test_released_tables_fit_the_reference(choice):
    tables = {f"tables.{name}": TABLES[name] for name in CHOICES[choice]}
    run = emm.run("reference", tables, regions="TRE", end_year=2028, save=False)
    assert run.converged
    lacking = {name for table in CHOICES[choice] for name in LEFT_OUT.get(table, ())}
    named = set(re.findall(r"has no row for (\w+), so it is left out", " ".join(run.warnings)))
    assert named == (lacking - NEWER_PLANTS if choice == "all" else lacking)  # then no table has those plants
    assert not lacking & {*run.dataset.technology.values, *run.dataset.service.values}
    warned = {name for name, path in TABLES.items() if any(f"{path}, row" in text for text in run.warnings)}
    assert warned >= {"announced_changes", "fuel_prices", "sales_outlook"} & set(CHOICES[choice])
