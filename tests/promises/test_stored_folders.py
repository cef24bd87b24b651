"""What a release stored opens, exports and runs again in every later one.

Each companion keeps its own stored studies, in its own test folder.
"""

import re
from pathlib import Path

import h5py
import pandas as pd
import pytest
import xarray as xr

import emm
from emm.projection.state import VARIABLES
from emm.results.tables import TABLES
from tests.cases import no_workers
from tests.promises.folders import STORED, assert_holds_all_of, copied, read_json, succeed

RUNS, SWEEPS, PROJECTS = (sorted(STORED.glob(f"{kind}_*")) for kind in ("format", "sweep", "project"))


def each(folders):
    assert folders, "a stored folder is missing"
    return pytest.mark.parametrize("stored", folders, ids=lambda path: path.name)


def assert_same_base_year(run, stored):
    """Projected years follow the model, which may improve. The base year follows the data."""
    with xr.open_dataset(stored / "results.nc", engine="h5netcdf", decode_timedelta=False) as then:
        assert run.dataset.price.isel(year=0).values == pytest.approx(then.price.isel(year=0).values)


@each(RUNS + SWEEPS)
def test_stored_results_open_whole(stored):
    run = emm.open_run(copied(stored))
    with xr.open_dataset(stored / "results.nc", engine="h5netcdf", decode_timedelta=False) as then:
        for name, variable in then.variables.items():
            xr.testing.assert_equal(run.dataset[name].variable, variable)
    for path in (stored / "tables").iterdir():
        table = pd.read_csv(path)
        pd.testing.assert_frame_equal(
            run.table(path.stem)[table.columns], table, check_dtype=False, rtol=1e-7
        )
    manifest = read_json(stored / "manifest.json")
    assert (run.name, run.converged, run.warnings, sorted(run.varied)) == (
        manifest["scenario"],
        manifest["converged"],
        manifest["warnings"],
        manifest.get("varied", []),
    )


@each(RUNS + SWEEPS)
def test_stored_results_export_and_report(stored):
    folder = copied(stored)
    succeed("export", folder, "--to", "prices.csv")
    keys = [*emm.open_run(folder).varied, "year", "division", "sector"]
    exported = pd.read_csv("prices.csv").set_index(keys).price_usd_per_mwh
    table = pd.read_csv(stored / "tables" / "division_prices.csv").set_index(keys).price_usd_per_mwh
    assert exported[table.index].values == pytest.approx(table.values)
    succeed("export", folder, "--to", "prices.xlsx", "--by", "region", "--detail", "service", "--nominal")
    assert pd.read_excel("prices.xlsx", sheet_name=None)
    succeed("export", folder, "--to", "iamc.csv", "--iamc")
    assert len(pd.read_csv("iamc.csv"))
    succeed("report", folder)
    assert emm.open_run(folder).name in (folder / "report.html").read_text(encoding="utf-8")


@each(RUNS)
def test_a_stored_run_runs_again_and_compares_with_the_new_one(stored):
    folder = copied(stored)
    succeed("run", folder, "--out", "again")
    assert_holds_all_of(Path("again"), stored)
    assert_same_base_year(emm.open_run("again"), stored)
    succeed("report", folder, "again", "--to", "both.html")
    page = Path("both.html").read_text(encoding="utf-8")
    version = read_json(stored / "manifest.json")["emm_version"]
    assert f"made by emm {version} and {emm.__version__}" in page and f"not in emm {version}" in page


@each(SWEEPS)
@no_workers()
def test_a_stored_sweep_runs_again_from_its_own_files(stored):
    succeed("sweep", copied(stored) / "sweep.yaml", "--out", "again")
    assert_holds_all_of(Path("again"), stored)
    assert_same_base_year(emm.open_run("again"), stored)


@no_workers()
def test_a_stored_sweep_grows_in_its_own_folder():
    """Its cases, where they are used again, must join those that are solved now."""
    folder, project = copied(STORED / "sweep_1"), copied(STORED / "project_1")
    succeed("sweep", project, "--vary", "frmarg=0,0.5,1", "--out", folder)
    assert_holds_all_of(folder, STORED / "sweep_1")
    swept = emm.open_run(folder)
    assert swept.dataset.solved.values.tolist() == [True] * 3
    for _, case in swept.cases():
        assert [name for name, values in case.items() if values.size and values.isnull().all()] == []


@each(PROJECTS)
def test_a_stored_project_validates_and_runs(stored):
    folder = copied(stored)
    assert f"{folder} is valid" in succeed("validate", folder)
    run = emm.run(folder, save=False)
    assert run.converged
    assert_same_base_year(run, STORED / "format_1")  # which the project was started from


@each(RUNS + SWEEPS)
def test_stored_results_gain_the_newer_variables(stored):
    run = emm.open_run(copied(stored))
    keys = tuple(run.varied)
    for name, variable in run.dataset.drop_vars("solved", errors="ignore").items():
        dims, unit, _, dtype = VARIABLES[name]
        assert (variable.dims, variable.units, variable.dtype) == ((*keys, *dims.split()), unit, dtype)
    for name in TABLES:
        if "state" in TABLES[name].keys.split():
            with pytest.raises(emm.InputError, match="has no prices by state"):
                run.table(name)
            continue
        table = run.table(name)
        assert table.notna().all(axis=None)
        assert table.history.tolist() == (table.year == 2020).tolist()


def test_a_large_stored_sweep_is_not_read_when_it_is_opened(monkeypatch):
    monkeypatch.setattr("emm.results.on_disk.MOST_BYTES_READ_AT_ONCE", 0)
    read, plain = [], h5py.Dataset.__getitem__
    monkeypatch.setattr(h5py.Dataset, "__getitem__", lambda *at: read.append(at[0].name) or plain(*at))
    results = emm.open_run(copied(STORED / "sweep_1")).dataset
    assert {name.lstrip("/") for name in read} - set(results.coords) == {"deflator"}
    assert results.repowered.values.strides[-2:] == (0, 0)


@each(RUNS)
def test_resuming_a_stored_run_returns_it_unless_the_inputs_differ(stored):
    folder = copied(stored)
    succeed("run", "--resume", "--out", folder)
    succeed("run", folder, "--resume", "--out", folder)
    assert (folder / "results.nc").read_bytes() == (stored / "results.nc").read_bytes()
    with pytest.raises(emm.InputError, match="changed: settings"):
        emm.run(folder, voll=777, out=folder, resume=True)
    scenario = folder / "scenario.yaml"
    scenario.write_text(re.sub(r"(?m)^voll: .*", "voll: 777", scenario.read_text()))
    with pytest.raises(emm.InputError, match="changed: settings"):
        emm.run(out=folder, resume=True)
