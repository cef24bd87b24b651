import subprocess
import sys
import threading

import psutil
import pytest

import emm
from emm import workers
from emm._version import source_hash
from emm.runner import grid, single
from tests.cases import no_workers, write_case

PARENT = """
import os, time
from emm.workers import run_jobs
jobs = run_jobs(lambda seconds: time.sleep(seconds) or os.getpid(), [0, 60], 1, None)
print(next(jobs)[1], flush=True)
next(jobs)
"""


def test_a_busy_worker_ends_when_its_parent_is_killed():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        try:
            parent.communicate(timeout=20)  # the pipe stays open for as long as the worker lives
        except subprocess.TimeoutExpired:
            worker.kill()
            raise


def test_the_hash_follows_the_code_but_not_its_line_ends(tmp_path):
    hashes = []
    for source in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        (tmp_path / "model.py").write_bytes(source)
        hashes.append(source_hash(tmp_path))
    assert hashes[0] == hashes[1] != hashes[2]


@no_workers()
def test_other_code_reuses_no_case_year_or_worker(tmp_path, monkeypatch):
    scenario, other = write_case(tmp_path), f"{emm.__version__}+other"
    run = emm.run(scenario, out="run")
    manifest = run.folder / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"finished"', '"unfinished"'))
    emm.sweep(scenario, {"voll": [5000]}, out="s")
    for module in (grid, single):
        monkeypatch.setattr(module, "CODE_VERSION", other)
    emm.sweep(scenario, {"voll": [5000]}, out="s")
    assert '"cases_solved_now": 1' in (tmp_path / "s" / "manifest.json").read_text()
    with pytest.raises(emm.InputError, match="was started by emm"):
        emm.run(scenario, out="run", resume=True)
    assert "install the same code" in workers._attempt(abs, -1, other)


def test_a_cluster_with_no_workers_and_then_no_scheduler(monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_LOOK_SECONDS", 0.1)
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 3)
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(emm.InputError, match="TLS needs certificates"):
            next(workers.run_jobs(abs, [-1], None, address.replace("tcp", "tls")))
        closing = threading.Timer(1, cluster.close)
        logger = workers.logging.getLogger(workers.__name__)
        monkeypatch.setattr(logger, "filters", [lambda record: closing.start() or True])
        with pytest.raises(emm.EmmError, match="was lost"):
            next(workers.run_jobs(abs, [-1], None, address))
        closing.join()
    assert "has no workers" in caplog.text
