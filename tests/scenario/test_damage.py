"""Valid inputs, damaged at random, give a result or a status-2 message: never a traceback or a NaN price."""

import random

import numpy as np
import pytest

import emm
from emm.reading.validation import dotted_fields, range_of
from emm.results import storage
from emm.scenario.settings import Settings
from emm.scenario.tables import TABLES
from tests.cases import command, growing_case
from tests.damage import JUNK, damaged

MORE_TABLES = {
    "ties": "from_region,to_region,summer_gw,winter_gw\nEast,West,0.2,0.2\nWest,East,0.2,0.1\n",
    "dsm": "programme,region,service,kind,share,first_year,full_year,usd_per_mwh\n"
    "a,all,homes,shifting,0.1,2021,2022,5\nb,East,works,efficiency,0.1,2021,2022,30\n",
    "freezes": "region,sector,first_year,last_year,price,dollars,reference_year,cut\n"
    "East,residential,2021,2021,final,nominal,2020,0.1\n",
    "renewable_standards": "region,2021,2025\nEast,0.05,0.2\n",
    "tax_credits": "technology,first_year,last_year,investment_share\nsolar,2021,2022,0.3\n",
    "announced_changes": "region,technology,year,change_gw\nWest,steam,2021,-0.1\nEast,battery,2021,0.1\n",
    "added_load": "region,service,2022\nWest,works,0.5\n",
}
SETTINGS = [(name, field) for name, field in dotted_fields(Settings) if name != "end_year"]


def at_a_limit(path, choose):
    """Set one number, in one row or in all, to an end of its declared range. The reader takes these."""
    table = TABLES[path.stem]
    header, *rows = (line.split(",") for line in path.read_text().splitlines())
    numbers = [column for column in table.values if column.kind in ("number", "integer")]
    if table.across and (not numbers or choose.random() < 0.5):
        column, at = table.across.value, len(header) - 1
    elif numbers:
        column = choose.choice(numbers)
        if column.name not in header:
            header, rows = [*header, column.name], [[*row, ""] for row in rows]
        at = header.index(column.name)
    else:
        return
    limit = choose.choice([column.low, column.high])
    for row in choose.choice([rows, [choose.choice(rows)]]):
        row[at] = str(limit)
    path.write_text("\n".join(map(",".join, [header, *rows])))


def damage_a_case(folder, seed):
    """The arguments that run the damaged case."""
    choose = random.Random(seed)
    scenario = growing_case(folder, ("East", "West"), **MORE_TABLES)
    tables = sorted((folder / "inputs").glob("*.csv"))
    settings = {"end_year": 2022, "frmarg": choose.choice([0, 0.5, 1])}
    for path in choose.sample(tables, choose.choice([0, 1, 1, 2])):
        at_a_limit(path, choose)
    for name, field in choose.sample(SETTINGS, choose.choice([0, 1, 2])):
        ends = range_of(field).replace(" to ", ",").replace(" or more", "").split(",")
        settings[name] = choose.choice(ends).strip() or choose.choice(JUNK)
    if choose.random() < 0.5:
        path = choose.choice([*tables, scenario, folder / "inputs" / "dataset.yaml"])
        path.write_bytes(damaged(path.read_bytes(), choose))
    return [scenario, *(f"--set={name}={value}" for name, value in settings.items())]


@pytest.fixture
def saved(monkeypatch):
    """The results of each run. NetCDF is slow and takes any numbers, so it is written only for new labels."""
    results, seen, write = [], set(), storage.netcdf_bytes

    def write_if_new(dataset):
        labels = str({name: values.values.tolist() for name, values in dataset.coords.items()})
        content = b"" if labels in seen else write(dataset)
        seen.add(labels)
        results.append(dataset)
        return content

    monkeypatch.setattr(storage, "netcdf_bytes", write_if_new)
    return results


def outcome(folder, seed, saved):
    status, printed = command("run", *damage_a_case(folder, seed), "--out", folder / "run")
    if status == 2:
        assert printed.strip()
    else:
        assert status == 0 or "did not converge" in printed, printed
        results = saved.pop()
        if (folder / "run" / storage.RESULTS).stat().st_size:
            results = emm.open_run(folder / "run").dataset
        assert all(np.isfinite(variable).all() for variable in results.values())
    return status


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("first_seed", [0, 40])
def test_damaged_inputs(tmp_path, saved, first_seed):
    statuses = [outcome(tmp_path / str(seed), seed, saved) for seed in range(first_seed, first_seed + 40)]
    assert statuses.count(0) >= 5 and statuses.count(2) >= 5
