import os
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.core.runs import run_draws, run_each


def job(function, example, **options):
    def run(executor):
        method, name = function.split(".")
        data = pw.datasets.load(example)
        return getattr(getattr(pw, method), name)(data, seed=1, executor=executor, **options)

    return run


def batch_of_projections(executor):
    epidemics = pw.ccmpp.Epidemic(scale=xr.DataArray(np.linspace(0, 1, 50), dims="scenario"))
    return pw.ccmpp.project(pw.ccmpp.country("Zambia", 1980, 2000), epidemics, executor=executor)


JOBS = {
    f"{function} {options}": job(function, example, **options)
    for function, example, options in (
        ("replication.bootstrap", "phls-1991", {"draws": 4}),
        ("removal.bootstrap", "hcv-simulated", {}),
        ("removal.calibrate", "hcv-simulated", {"trials": 2}),
        ("eventrates.estimate", "norway-hiv-tests", {"errors": "bootstrap"}),
        ("eventrates.calibrate", "norway-hiv-tests", {"trials": 2}),
        ("multiplier.posterior", "tree-one-survey", {}),
        ("multiplier.calibrate", "tree-one-survey", {"trials": 2}),
        ("ccmpp.bootstrap", "kapiri-mposhi", {"draws": 20, "model": "scale"}),
        ("ccmpp.posterior", "kapiri-mposhi", {"draws": 100, "model": "scale"}),
        ("ccmpp.calibrate", "kapiri-mposhi", {"trials": 2, "model": "scale"}),
    )
} | {"ccmpp.project": batch_of_projections}


def uniform(count, rng):
    return rng.random(count)


def test_one_seed_gives_one_answer_on_any_executor():
    def draw(executor):
        return np.concatenate(list(run_draws(uniform, 1003, chunk=3, seed=7, executor=executor)))

    with ThreadPoolExecutor(1) as thread, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        default = draw(None)
        assert len(set(default)) == 1003
        np.testing.assert_array_equal(default, draw(thread))
        np.testing.assert_array_equal(default, draw(processes))


def test_progress_counts_draws():
    seen = []
    list(run_draws(uniform, 10, chunk=4, seed=1, progress=lambda *state: seen.append(state)))
    assert list(dict.fromkeys(seen)) == [(0, 10), (4, 10), (8, 10), (10, 10)]


def test_cancelling_leaves_the_rest_undone():
    started = []

    def cancel(done, total):
        if done:
            raise pw.Cancelled

    with pytest.raises(pw.Cancelled):
        list(run_each(started.append, range(100_000), progress=cancel))
    assert len(started) < 1000


class TestEveryExecutor:
    """A whole study, on threads, on processes, and on two Dask workers on this machine."""

    @staticmethod
    def study(executor, trials=200, progress=None):
        counts = pw.datasets.load("phls-1991")
        return pw.replication.calibrate(
            counts, trials, estimator="pooled", seed=3, executor=executor, progress=progress
        )

    @pytest.fixture(scope="class")
    @staticmethod
    def client():
        distributed = pytest.importorskip("distributed")
        with (
            distributed.LocalCluster(
                n_workers=2,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            distributed.Client(cluster, set_as_default=False) as client,
        ):
            yield client

    @pytest.fixture(scope="class")
    @staticmethod
    def processes():
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            yield pool

    @pytest.fixture(params=["one thread", "two threads", "processes", "dask"])
    def executor(self, request):
        if request.param == "dask":
            yield request.getfixturevalue("client").get_executor()
        elif request.param == "processes":
            yield request.getfixturevalue("processes")
        else:
            with ThreadPoolExecutor(1 + (request.param == "two threads")) as threads:
                yield threads

    def test_one_seed_gives_one_study_with_its_progress(self, executor):
        seen = set()
        study = self.study(executor, progress=lambda done, total: seen.add((done, total)))
        xr.testing.assert_identical(study, self.study(None))
        assert seen == {(done, 200) for done in range(0, 201, 20)}

    @pytest.mark.parametrize("job", JOBS)
    def test_every_long_computation_travels(self, job, client):
        with collect_warnings():
            xr.testing.assert_identical(JOBS[job](client.get_executor()), JOBS[job](None))

    def test_a_cancelled_study_leaves_the_workers_free(self, executor):
        submitted = []

        class Watched(Executor):
            def submit(self, chunk):
                submitted.append(executor.submit(chunk))
                return submitted[-1]

        def cancel(done, total):
            if done:
                raise pw.Cancelled

        with pytest.raises(pw.Cancelled):
            self.study(Watched(), 1_000_000, cancel)
        assert len(submitted) < 300  # Of 50,000 chunks.
        assert any(future.cancelled() for future in submitted)
        xr.testing.assert_identical(self.study(executor, 40), self.study(None, 40))

    def test_a_study_survives_the_death_of_a_worker(self, client):
        before, killed = client.run(os.getpid), []

        def kill_a_busy_worker(done, total):
            busy = [worker for worker, chunks in client.processing().items() if chunks]
            if done and busy and not killed:
                killed.append(before[busy[0]])
                psutil.Process(killed[0]).kill()

        psutil = pytest.importorskip("psutil")
        study = self.study(client.get_executor(), 400, kill_a_busy_worker)
        assert killed
        assert killed[0] not in client.run(os.getpid).values()
        xr.testing.assert_identical(study, self.study(None, 400))
