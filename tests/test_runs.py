from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.runs import run_draws, run_each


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
