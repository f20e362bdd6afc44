"""Running many flights at once: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, as_completed
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from multiprocessing import get_context
from operator import itemgetter
from typing import Any

from pebble import ProcessPool

from microsoar_tools.errors import UserError
from microsoar_tools.evaluate import fingerprints

Task = Callable[[], Any]
# Gives each task's place in the list as it finishes, with its result or else its exception.
Workers = Callable[[Sequence[Task]], Iterator[tuple[int, Any]]]

_CONNECT_S = 10


def hire(processes: int | None, cluster: str | None = None) -> AbstractContextManager[Workers]:
    """One process a core unless a number is given, or the workers of the scheduler at `cluster`."""
    if cluster and processes:
        raise UserError("--jobs counts this machine's processes; leave it out with --cluster")
    if cluster:
        return _cluster(cluster)
    return nullcontext(_here) if processes == 1 else _pool(processes or os.cpu_count() or 1)


def in_order(workers: Workers, tasks: Sequence[Task]) -> list[Any]:
    """Every task's result. If any failed, it raises the exception of the first that did."""
    results = [result for _, result in sorted(workers(tasks), key=itemgetter(0))]
    for result in results:
        if isinstance(result, Exception):
            raise result
    return results


def _here(tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
    for place, task in enumerate(tasks):
        try:
            result = task()
        except Exception as error:
            result = error
        yield place, result


@contextmanager
def _pool(processes: int) -> Iterator[Workers]:
    """Unlike the standard library's pool, Pebble's outlives the death of a process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each process has one core
    pool = ProcessPool(processes, context=get_context("spawn"))
    try:
        yield partial(_gather, pool.schedule)
    finally:
        pool.stop()
        pool.join()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise UserError("--cluster needs Dask: pip install 'microsoar[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UserError(f"--cluster {address}: no Dask scheduler answers ({error})") from None
    with client:
        executor = client.get_executor(pure=False)
        yield partial(_gather, partial(executor.submit, _if_same, _install()))


def _install() -> dict[str, str]:
    everything = fingerprints.modules("microsoar") + fingerprints.modules("microsoar_tools")
    return {"code": fingerprints.of_code(everything), "libraries": fingerprints.of_libraries()}


def _if_same(install: dict[str, str], task: Task) -> Any:
    require_same(_install(), install)
    return task()


def require_same(workers: dict[str, str], commands: dict[str, str]) -> None:
    if other := [part for part, digest in workers.items() if digest != commands[part]]:
        raise UserError(f"the worker's {' and '.join(other)} must be the same as the command's")


def _gather(
    submit: Callable[[Task], "Future[Any]"], tasks: Sequence[Task]
) -> Iterator[tuple[int, Any]]:
    places = {submit(task): place for place, task in enumerate(tasks)}
    for future in as_completed(places):
        try:
            result = future.result()
        except Exception as error:
            result = error
        yield places[future], result
