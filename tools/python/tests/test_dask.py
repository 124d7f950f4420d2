"""Jobs and batches on a real cluster of processes on loopback, against the unsplit answer."""

import contextlib
import doctest
import os
import signal
import subprocess

import numpy as np
import pytest
import stablec
import stablec.dask
from distributed import Client, LocalCluster, WorkerPlugin
from families import generate
from support import CROSSING, GARDEN, ROOT, hard_cnf

GRID = generate("grid", 5, 5)


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    settings["scheduler_kwargs"]["dashboard_address"] = settings["worker_dashboard_address"] = "127.0.0.1:0"
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        yield client


@contextlib.contextmanager
def a_worker_is_killed(client, prefix, marker):
    """The first worker to begin a third such task dies then, and the results that it holds are lost."""

    class Fuse(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing" and prefix in str(key)
            if self.started == 3:
                with contextlib.suppress(FileExistsError):
                    with marker.open("x") as file:
                        file.write(str(os.getpid()))
                    os.kill(os.getpid(), signal.SIGKILL)

    client.wait_for_workers(2, timeout=60)
    before = client.run(os.getpid).values()
    client.register_plugin(Fuse(), name="fuse")
    yield
    client.wait_for_workers(2, timeout=60)
    client.unregister_worker_plugin("fuse")
    assert int(marker.read_text()) in set(before) - set(client.run(os.getpid).values())


def test_jobs_survive_a_killed_worker(client, tmp_path):
    whole, jobs = stablec.compile(text=GRID), stablec.split(text=GRID, jobs=16)
    assert len(jobs) == 16
    with a_worker_is_killed(client, "compile_job", tmp_path / "victim"):
        merged = stablec.dask.compile(client, jobs)
    assert merged.query(exact=True) == whole.query(exact=True) and merged.count() == whole.count()


def test_a_batch_survives_a_killed_worker(client, tmp_path):
    circuit, rng = stablec.compile(GARDEN), np.random.default_rng(1)
    rows = {"weights": {"rain": rng.random(5000)}, "evidence": {"sprinkler": rng.random(5000) < 0.5}}
    with a_worker_is_killed(client, "answer_rows", tmp_path / "victim"):
        spread = stablec.dask.batch(client, circuit, chunk_rows=300, **rows)
    local = circuit.batch(**rows)
    assert spread.queries == local.queries
    np.testing.assert_allclose(spread.probabilities, local.probabilities, rtol=1e-12)
    np.testing.assert_allclose(spread.log10_evidence_probability, local.log10_evidence_probability, rtol=1e-12)


def test_errors_keep_their_type_and_place(client):
    jobs = stablec.split(text=hard_cnf(), jobs=2)
    with pytest.raises(stablec.TimeLimitError):
        stablec.dask.compile(client, jobs, timeout=0.2)
    with pytest.raises(stablec.MemoryLimitError):
        stablec.dask.compile(client, jobs, memory=1 << 20, timeout=60)
    with pytest.raises(stablec.QuestionError, match="row 4: rain"):
        stablec.dask.batch(client, stablec.compile(GARDEN), weights={"rain": [0, 0, 1, 1, 7]}, chunk_rows=2)


def test_job_files_of_the_command_give_parts_that_it_reads(client, command, tmp_path):
    subprocess.run([command, "split", GARDEN, "--jobs", "4", "-o", tmp_path], check=True, timeout=60)
    jobs = [stablec.Job(path.read_bytes()) for path in tmp_path.glob("*.job")]
    parts, paths = client.gather(stablec.dask.submit(client, jobs)), [tmp_path / f"{i}.nnf" for i in range(4)]
    for part, path in zip(parts, paths, strict=True):
        part.save(path)
    assert stablec.load(*paths).query(exact=True) == stablec.compile(GARDEN).query(exact=True)
    assert b"141/281" in subprocess.check_output([command, "query", "--exact", *paths], timeout=60)
    with pytest.raises(stablec.QuestionError, match="missing 1"):
        stablec.merge(parts[1:])
    with pytest.raises(stablec.QuestionError, match="only part"):
        parts[0].query()


def test_the_documented_examples(monkeypatch):
    monkeypatch.chdir(ROOT / "fixtures/cli")
    result = doctest.testfile(str(ROOT / "docs/splitting.md"), module_relative=False)
    assert result.attempted and not result.failed


def test_an_estimate_is_pooled_from_the_workers(client):
    found = stablec.dask.estimate(client, CROSSING, error=0.01, timeout=100)
    low, high = found.interval["crossed"]
    assert not found.exact and low <= 0.5 <= high and high - low <= 0.02
    assert stablec.dask.estimate(client, text=GARDEN.read_text(), tasks=3).exact
    with pytest.raises(stablec.QuestionError, match="not a CNF"):
        stablec.dask.estimate(client, text=hard_cnf())
