"""A run is never lost, mixed with another, or written over by surprise."""

import errno
import json
import multiprocessing
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import emm
from emm.cli import main
from emm.formats import FORMAT_VERSION
from emm.writing import files
from emm.writing.folder import locked_folder
from tests.cases import command, growing_case, write_case

TIES = "from_region,to_region,summer_gw,winter_gw\nEast,West,0.2,0.2\nWest,East,0.2,0.1\n"


@pytest.fixture
def long_run(tmp_path):
    """The arguments of a run that lasts long enough to be stopped many times."""
    outlook = "region,sector,2060\nEast,residential,12\nWest,residential,7\n"
    scenario = growing_case(tmp_path / "case", ("East", "West"), ties=TIES, sales_outlook=outlook)
    return [str(scenario), "--set", "end_year=2070"]


def hear_ctrl_c():
    # Tests started as a background job ignore SIGINT, and their children would inherit that.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start(*arguments):
    line = [sys.executable, "-m", "emm", "run", *map(str, arguments)]
    return subprocess.Popen(
        line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    )


def start_warm(*arguments):
    """A process forked from one that has imported the model, which takes seconds."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["emm.cli", "emm.runner.single"])
    process = context.Process(target=main, args=(["run", *arguments],), daemon=True)
    process.start()
    return process


def wait_for_years(folder, count, is_running):
    while len(list(Path(folder).glob("years/*.npz"))) < count:
        assert is_running(), "the run ended too soon"
        time.sleep(0.005)


def status(folder):
    return json.loads((Path(folder) / "manifest.json").read_text())["status"]


def fill_the_disk_at(monkeypatch, name):
    def fsync(descriptor):
        if any(path.name == name + files.PARTIAL for path in Path().rglob("*")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(files.os, "fsync", fsync)


def test_ten_kills_and_resumes_end_as_an_unbroken_run(long_run):
    assert command("run", *long_run, "--out", "unbroken")[0] == 0
    moments = random.Random(5)
    for _ in range(10):
        saved = len(list(Path("broken").glob("years/*.npz")))
        process = start_warm(*long_run, "--out", "broken", "--resume")
        wait_for_years("broken", saved + 1, process.is_alive)
        time.sleep(moments.uniform(0, 0.04))
        process.kill()
        process.join()
        assert status("broken") == "unfinished"
    assert command("run", "--out", "broken", "--resume")[0] == 0
    names = sorted(path.relative_to("unbroken") for path in Path("unbroken").rglob("*"))
    assert names == sorted(path.relative_to("broken") for path in Path("broken").rglob("*"))
    for name in ("division_prices", "region_prices", "service_prices", "generation", "capacity"):
        broken, unbroken = (pd.read_csv(f"{run}/tables/{name}.csv") for run in ("broken", "unbroken"))
        pd.testing.assert_frame_equal(broken, unbroken, rtol=1e-3, atol=1e-3, check_dtype=False)


def test_ctrl_c_says_how_to_go_on(long_run):
    process = start(*long_run)
    while not (folders := list(Path("runs").glob("*"))):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    wait_for_years(folders[0], 2, lambda: process.poll() is None)
    process.send_signal(signal.SIGINT)
    printed = process.communicate()[1]
    assert (process.returncode, "--resume" in printed, "Traceback" in printed) == (1, True, False)
    with pytest.raises(emm.InputError, match="is unfinished"):
        emm.open_run(folders[0])
    assert emm.run(resume=True).folder == folders[0]


@pytest.mark.parametrize("name", ["fleet.csv", "2022.npz", "results.nc", "report.html"])
def test_a_full_disk_leaves_a_folder_that_resumes(tmp_path, monkeypatch, name):
    scenario = growing_case(tmp_path)
    with monkeypatch.context() as patch:
        fill_the_disk_at(patch, name)
        code, printed = command("run", scenario, "--set", "end_year=2023", "--out", "run")
    assert (code, "No space left" in printed, status("run")) == (1, True, "unfinished")
    resumed = emm.run(scenario, end_year=2023, out="run", resume=True)
    xr.testing.assert_allclose(resumed.dataset, emm.run(scenario, end_year=2023, save=False).dataset)


def test_resume_notices_changed_inputs_and_damaged_years(tmp_path, monkeypatch):
    scenario = growing_case(tmp_path)
    with monkeypatch.context() as patch:
        fill_the_disk_at(patch, "results.nc")
        command("run", scenario, "--out", "run")
    assert "use --resume to continue it" in command("run", scenario, "--out", "run")[1]
    assert (
        "changed: settings" in command("run", scenario, "--set", "voll=5000", "--out", "run", "--resume")[1]
    )
    stored = tmp_path / "run" / "inputs" / "fleet.csv"
    stored.write_text(stored.read_text().replace("0.75", "0.85"))
    code, printed = command("run", "--out", "run", "--resume")
    assert (code, "changed: fleet" in printed) == (2, True)
    np.savez("run/years/2021.npz", price=np.array([print], dtype=object))  # a pickle is never loaded
    resumed = emm.run(scenario, out="run", resume=True)
    xr.testing.assert_allclose(resumed.dataset, emm.run(scenario, save=False).dataset)


def test_two_commands_cannot_write_one_folder(tmp_path):
    with locked_folder(tmp_path / "run"):
        process = start(write_case(tmp_path), "--out", "run", "--force")
        assert "another emm command is writing" in process.communicate()[1]
    assert process.returncode == 2


def test_force_deletes_only_what_emm_wrote(tmp_path):
    emm.run(growing_case(tmp_path / "first"), out="run")
    mine = [
        tmp_path / "run" / "notes.txt",
        tmp_path / "run" / "tables" / "mine.csv",
        tmp_path / "outside.txt",
    ]
    for path in mine:
        path.write_text("keep")
    manifest = json.loads(Path("run/manifest.json").read_text())
    manifest["files"] += ["../outside.txt", str(mine[2])]
    Path("run/manifest.json").write_text(json.dumps(manifest))
    second = write_case(tmp_path / "second")
    with pytest.raises(emm.InputError, match="holds a finished run"):
        emm.run(second, out="run")
    emm.run(second, out="run", force=True)
    assert [path.read_text() for path in mine] == ["keep"] * 3
    assert not Path("run/inputs/sites.csv").exists()  # only the first scenario has that table
    with pytest.raises(emm.InputError, match="which emm did not write"):
        emm.run(second, out=second.parent, force=True)


def test_a_run_folder_repeats_itself(tmp_path):
    first = emm.run(
        growing_case(tmp_path / "case"), {"frmarg": {"Isle": {2021: 0.5}}, "voll": 7000}, out="run"
    )
    (tmp_path / "case").rename(tmp_path / "moved")
    xr.testing.assert_equal(emm.run("run", save=False).dataset, first.dataset)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    return emm.run(write_case(folder), out=folder / "run")


@pytest.mark.parametrize("name", ["scenario.yaml", "inputs/dataset.yaml", "manifest.json", "results.nc"])
def test_a_newer_format_is_refused(finished, name):
    path = shutil.copytree(finished.folder, Path("run")) / name
    if name == "results.nc":
        finished.dataset.assign_attrs(format_version=FORMAT_VERSION + 1).to_netcdf(path, engine="h5netcdf")
    else:
        path.write_text(re.sub(r'(format_version"?: )\d+', rf"\g<1>{FORMAT_VERSION + 1}", path.read_text()))
    message = f"has format version {FORMAT_VERSION + 1}, but this emm reads up to {FORMAT_VERSION}"
    with pytest.raises(emm.InputError, match=message):
        (emm.load_scenario if name.endswith("yaml") else emm.open_run)("run")
