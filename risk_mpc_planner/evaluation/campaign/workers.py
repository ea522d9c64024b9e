"""Run jobs on this machine's cores, or on a Dask cluster. Results come in the order that they finish."""

import itertools
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent import futures
from typing import Any, TypeVar

from ...core.errors import InputError

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
WORKER_SECONDS = 120  # how long a cluster may have no worker
_shared: Any = None  # in a local worker, what all its jobs have in common


class WorkersLost(RuntimeError):
    """The processes or the cluster went away with jobs undone."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    function: Callable[[Shared, Job], Result], shared: Shared, jobs: Sequence[Job], workers: int
) -> Generator[Result, None, None]:
    if min(workers, len(jobs)) <= 1:
        yield from (function(shared, job) for job in jobs)
        return
    context = multiprocessing.get_context("spawn")
    # Workers leave when this pipe closes, so none outlives an interrupted or killed campaign.
    lifeline, held = context.Pipe(duplex=False)
    with (
        futures.ProcessPoolExecutor(min(workers, len(jobs)), context, _start, (shared, lifeline)) as pool,
        held,
    ):
        waiting = iter(jobs)
        running: set[futures.Future[Result]] = set()
        try:
            while True:
                more = itertools.islice(waiting, 2 * workers - len(running))
                running.update(pool.submit(_call, function, job) for job in more)
                if not running:
                    pool.shutdown()
                    return
                done, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
                yield from (one.result() for one in sorted(done, key=lambda one: bool(one.exception())))
        except futures.BrokenExecutor:
            raise WorkersLost("a worker process died") from None


def _start(shared: Any, lifeline: Any) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _call(function: Callable[[Any, Job], Result], job: Job) -> Result:
    return function(_shared, job)


def run_on_cluster(
    function: Callable[[Shared, Job], Result], shared: Shared, jobs: Sequence[Job], scheduler: str
) -> Generator[Result, None, None]:
    """The scheduler gives the jobs of a lost worker to another."""
    with _connect(scheduler) as client:
        import distributed

        # A task, unlike scattered data, is made again when the workers that held it are lost.
        common = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        submitted = client.map(function, [common] * len(jobs), jobs, pure=False)
        finished = distributed.as_completed(submitted, loop=client.loop)
        try:
            for _ in jobs:
                _await_one(client, finished)
                yield next(finished).result()
        except (distributed.KilledWorker, futures.CancelledError, OSError) as error:
            raise WorkersLost(f"the cluster failed: {error}".splitlines()[0]) from None
        except ImportError as error:
            raise InputError("--scheduler", f"install this package on every worker: {error}") from None


def _connect(scheduler: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler", 'needs Dask: pip install "dask[distributed]"') from None
    if not scheduler.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler", "needs an address, such as tcp://127.0.0.1:8786")
    try:
        return distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError("--scheduler", f"no Dask scheduler answers at {scheduler}: {error}") from None


def _await_one(client: Any, finished: Any) -> None:
    staffed = time.monotonic()
    while not finished.has_ready():
        if client.status != "running":
            raise WorkersLost("the scheduler went away")
        if client.nthreads():
            staffed = time.monotonic()
        elif time.monotonic() - staffed > WORKER_SECONDS:
            raise WorkersLost(f"the cluster has had no worker for {WORKER_SECONDS} s")
        time.sleep(0.2)
