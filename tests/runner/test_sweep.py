import gc
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest
import xarray as xr

import emm
from emm.results.tables import TABLES
from emm.runner import sweep_tables
from emm.runner.case import solve_case
from emm.writing.files import csv_bytes
from tests.cases import NO_PRICE_RESPONSE, command, growing_case, no_workers, solve, write_case

GRID = {"voll": [3000, 30_000], "frmarg": [0, 0.5]}


def solved_now(folder):
    return json.loads((Path(folder) / "manifest.json").read_text())["cases_solved_now"]


def assert_each_case_is_as_if_alone(swept, scenario, **settings):
    for labels, case in swept.cases():
        xr.testing.assert_equal(case.load(), solve(scenario, labels, **settings))


def when_a_case_is_saved(folder, action):
    def wait():
        deadline = time.monotonic() + 120
        while not list(folder.glob("cases/*.nc")) and time.monotonic() < deadline:
            time.sleep(0.02)
        action()

    thread = threading.Thread(target=wait)
    thread.start()
    return thread


@no_workers()
def test_a_grid_from_one_command(tmp_path):
    scenario = growing_case(tmp_path)
    status, printed = command(
        "sweep", scenario, "--vary", "voll=3000,3e4", "--vary", "frmarg=0,0.5", "--out", "s"
    )
    assert status == 0, printed
    swept = emm.open_run("s")
    assert swept.varied == GRID
    assert swept.dataset.price.dims == ("voll", "frmarg", "year", "region", "sector")
    assert_each_case_is_as_if_alone(swept, scenario)
    table = pd.read_csv("s/tables/region_prices.csv")
    assert [*table.columns[:3], table.columns[-2]] == ["voll", "frmarg", "year", "applied_frmarg"]
    pd.testing.assert_frame_equal(table, swept.table("region_prices"), check_dtype=False, rtol=1e-8)
    again = emm.sweep("s/sweep.yaml", out="again")
    assert again.table("region_prices").equals(swept.table("region_prices"))


@no_workers()
def test_repeating_solves_only_what_is_missing_or_changed(tmp_path):
    scenario = write_case(tmp_path)
    dear = tmp_path / "dear.csv"
    dear.write_text("region,fuel,2021\nIsle,coal,3\nIsle,natural_gas,6\n")
    vary = {"tables.fuel_prices": ["inputs/fuel_prices.csv", "dear.csv"]}
    first = emm.sweep(scenario, vary)
    assert solved_now(first.folder) == 2
    before = first.dataset.price.sel(year=2021, region="Isle", sector="all").values
    assert emm.sweep(scenario, vary).folder == first.folder
    assert solved_now(first.folder) == 0
    dear.write_text("region,fuel,2021\nIsle,coal,3\nIsle,natural_gas,9\n")
    after = emm.sweep(scenario, vary).dataset.price.sel(year=2021, region="Isle", sector="all").values
    assert solved_now(first.folder) == 1
    assert after[0] == before[0] and after[1] > before[1]
    with pytest.raises(emm.InputError, match="holds a finished sweep"):
        emm.sweep(scenario, {"voll": [5000]}, out=first.folder)


@pytest.mark.parametrize("most_bytes", [1, 130_000, 10**9])
def test_the_tables_do_not_depend_on_how_many_cases_go_together(tmp_path, monkeypatch, most_bytes):
    monkeypatch.setattr(sweep_tables, "_MOST_BYTES_AT_ONCE", most_bytes)
    scenario = write_case(tmp_path, renewable_standards="region,2021\nIsle,0.5\n")
    with no_workers():
        swept = emm.sweep(scenario, {"frmarg": [0, 0.5, 1], "policy.compliance_payment": [None, 40]}, out="s")
    assert swept.dataset.solved.values.tolist() == [[False, True]] * 3
    for name in TABLES.keys() - {"state_prices", "household_bills"}:
        assert Path(f"s/tables/{name}.csv").read_bytes() == csv_bytes(swept.table(name)), name


def test_a_failed_case_loses_no_other(tmp_path):
    scenario = write_case(tmp_path, renewable_standards="region,2021\nIsle,0.5\n")
    status, printed = command(
        "sweep", scenario, "--vary", "policy.compliance_payment=40,null", "--out", "s", "--workers", 1
    )
    assert status == 1
    assert "policy.compliance_payment=null failed: renewable_standards" in printed
    swept = emm.open_run("s")
    assert swept.dataset.solved.values.tolist() == [True, False]
    assert swept.dataset.price[0].notnull().all() and swept.dataset.price[1].isnull().all()


@no_workers()
def test_cases_may_differ_in_years_and_regions(tmp_path):
    scenario = write_case(
        tmp_path, ("East", "West"), ties="from_region,to_region,summer_gw,winter_gw\nEast,West,1,1\n"
    )
    swept = emm.sweep(
        scenario, {"end_year": [2021, 2022], "regions": ["West", "East,West"]}, NO_PRICE_RESPONSE
    )
    assert swept.converged
    table = swept.table("reliability")
    assert table.groupby(["end_year", "regions"]).size().tolist() == [4, 2, 6, 3]
    assert table.notna().all(axis=None)
    written = (swept.folder / "tables/reliability.csv").read_bytes()
    assert sorted(written.splitlines()) == sorted(csv_bytes(table).splitlines())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing is varied"),
        (["--vary", "vol=1,2"], "--vary: vol: unknown setting; did you mean 'voll'"),
        (["--vary", "voll=5000,10"], "--vary: voll: found '10'"),
        (["--vary", "voll=5000,5e3"], "given twice"),
        (["--vary", "voll=5000", "--set", "voll=6000"], "also given with --set"),
        (["--vary", "voll=5000", "--workers", "0"], "expected 1 or more"),
        (
            [f"--vary={key}={','.join(map(str, range(600, 701)))}" for key in ("voll", "carbon_price")],
            "the limit is",
        ),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(tmp_path, arguments, message):
    status, printed = command("sweep", write_case(tmp_path), *arguments)
    assert (status, message in printed) == (2, True), printed
    assert not (tmp_path / "runs").exists()


def test_a_killed_local_worker_is_replaced(tmp_path):
    scenario, killed = growing_case(tmp_path), []
    others = set(psutil.Process().children())

    def kill_a_worker():
        ours = [child for child in psutil.Process().children() if child not in others]
        killed.append(next(child for child in ours if "LokyProcess" in " ".join(child.cmdline())))
        killed[0].kill()

    thread = when_a_case_is_saved(tmp_path / "s", kill_a_worker)
    swept = emm.sweep(scenario, GRID, workers=2, out="s", end_year=2024)
    thread.join()
    assert killed and swept.converged
    assert_each_case_is_as_if_alone(swept, scenario, end_year=2024)


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    pytest.importorskip("distributed")
    scenario, processes = growing_case(tmp_path / "caller"), []
    elsewhere = tmp_path / "cluster"
    elsewhere.mkdir()

    def start(*arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        line = [sys.executable, "-m", "dask", *arguments, *loopback]
        processes.append(subprocess.Popen(line, cwd=elsewhere, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        deadline, found = time.monotonic() + 60, None
        while not found and time.monotonic() < deadline:
            time.sleep(0.1)
            written = "".join(path.read_text() for path in elsewhere.glob("address.json"))
            found = re.search(r'"(tcp://127\.0\.0\.1:\d+)"', written)
        for _ in range(2):
            start("worker", found[1], "--nthreads", "1", "--no-nanny")
        thread = when_a_case_is_saved(tmp_path / "s", lambda: os.kill(processes[1].pid, signal.SIGKILL))
        swept = emm.sweep(scenario, GRID, scheduler=found[1], out="s", end_year=2024)
        thread.join()
        assert processes[1].wait(5) == -signal.SIGKILL
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert swept.dataset.solved.all()
    assert_each_case_is_as_if_alone(swept, scenario, end_year=2024)


def test_memory_levels_off_over_fifty_cases(tmp_path, request):
    request.addfinalizer(partial(gc.set_threshold, *gc.get_threshold()))
    gc.set_threshold(700)  # as in a worker; the suite collects garbage far more rarely
    scenario, resident_mb = growing_case(tmp_path), []
    for voll in range(5000, 5050):
        assert isinstance(solve_case(emm.load_scenario(scenario, voll=voll))[1], bytes)
        resident_mb.append(psutil.Process().memory_info().rss / 1e6)
    assert resident_mb[-1] - max(resident_mb[:20]) < 15
