"""Long computations: seeds, progress, cancelling and executors.

Work is cut into chunks whose size and seeds do not depend on the executor, so one seed gives
one answer however many workers run.
"""

import os
import secrets
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from .arguments import check_whole
from .errors import InputError, collect_warnings

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

Progress = bool | Callable[[int, int], None] | None
"""True for a progress bar, or a function of (done, total), which may raise `Cancelled`."""

_inside_chunk: ContextVar[bool] = ContextVar("inside_chunk", default=False)
# Enough to keep a cluster busy, while memory stays flat however much work there is.
_CHUNKS_IN_FLIGHT = 256
_HEARTBEAT_SECONDS = 0.1


class Cancelled(Exception):
    """Raise this from a ``progress`` function to stop the computation."""


def resolve_seed(seed: int | None) -> int:
    """Return the seed to use and to record: the one given, or else a fresh one."""
    return secrets.randbits(31) if seed is None else check_whole("seed", seed, 0, 2**63)


def silent(progress: Progress, total: int) -> Progress:
    """Return progress for a preliminary step, which shows none but can still be cancelled."""
    return (lambda _done, _total: progress(0, total)) if callable(progress) else None


def run_each(
    task: Callable[[Item], Outcome],
    items: Sequence[Item],
    *,
    sizes: Sequence[int] | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> Iterator[Outcome]:
    """Yield ``task(item)`` for each item, in order, computed by the executor's workers.

    ``task`` must pickle: use a module's function, or a `functools.partial` of one. ``sizes`` are
    the items' shares of the progress. Warnings inside a task are dropped, since they cannot
    cross processes; return what the caller should know.
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("executor must be a concurrent.futures.Executor, or None for threads.")
    sizes = sizes or [1] * len(items)
    done, total = 0, sum(sizes)
    with ExitStack() as stack:
        report = progress_reporter(progress, total, stack)
        report(done, total)
        # A run inside another run's chunk already has a core to itself.
        if executor is None and (len(items) == 1 or _inside_chunk.get()):
            outcomes: Iterator[Outcome] = (_run_chunk(task, item) for item in items)
        else:
            if executor is None:
                executor = ThreadPoolExecutor(_usable_cores(), thread_name_prefix="popwidgets")
                stack.callback(executor.shutdown, wait=False, cancel_futures=True)
            outcomes = _gather(executor, task, items, lambda: report(done, total), stack)
        for size, outcome in zip(sizes, outcomes, strict=True):
            done += size
            report(done, total)
            yield outcome


def run_draws(
    task: Callable[[int, np.random.Generator], Outcome],
    draws: int,
    *,
    chunk: int,
    seed: int,
    progress: Progress = None,
    executor: Executor | None = None,
) -> Iterator[Outcome]:
    """Yield ``task(count, generator)`` for chunks of at most ``chunk`` that add up to ``draws``.

    Choose ``chunk`` from the data alone, so that one takes between 10 ms and a second.
    """
    sizes = [min(chunk, draws - start) for start in range(0, draws, chunk)]
    return run_each(
        partial(_run_seeded, task, seed),
        list(enumerate(sizes)),
        sizes=sizes,
        progress=progress,
        executor=executor,
    )


def _run_seeded(
    task: Callable[[int, np.random.Generator], Outcome], seed: int, chunk: tuple[int, int]
) -> Outcome:
    position, count = chunk
    return task(count, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(position,))))


def _run_chunk(task: Callable[[Item], Outcome], item: Item) -> Outcome:
    token = _inside_chunk.set(True)
    try:
        with collect_warnings():
            return task(item)
    finally:
        _inside_chunk.reset(token)


class _Chunk:
    """A task with its item, sealed so that Dask does not search the item for tasks of its own."""

    def __init__(self, task: Callable[[Any], Any], item: Any) -> None:
        self._task, self._item, self._token = task, item, secrets.token_hex(16)

    def __call__(self) -> Any:
        return _run_chunk(self._task, self._item)

    def __dask_tokenize__(self) -> str:
        # Dask would hash the data, and merge equal chunks, so that one run could cancel another's.
        return self._token


def _gather(
    executor: Executor,
    task: Callable[[Item], Outcome],
    items: Sequence[Item],
    heartbeat: Callable[[], None],
    stack: ExitStack,
) -> Iterator[Outcome]:
    pending: deque[Future[Outcome]] = deque()
    stack.callback(lambda: [future.cancel() for future in reversed(pending)])
    waiting = iter(items)
    while True:
        for item in islice(waiting, _CHUNKS_IN_FLIGHT - len(pending)):
            pending.append(executor.submit(_Chunk(task, item)))
        if not pending:
            return
        try:
            pending[0].exception(timeout=_HEARTBEAT_SECONDS)
        except TimeoutError:
            heartbeat()  # Lets the progress function cancel while a slow chunk runs.
        else:
            yield pending.popleft().result()


def progress_reporter(
    progress: Progress, total: int, stack: ExitStack
) -> Callable[[int, int], Any]:
    """Return the function that ``progress`` stands for. A progress bar closes with ``stack``."""
    if callable(progress):
        return progress
    if not progress:
        return lambda done, total: None
    from tqdm.auto import tqdm

    bar = stack.enter_context(tqdm(total=total, leave=False))
    return lambda done, total: bar.update(done - bar.n)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
