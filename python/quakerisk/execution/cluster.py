"""Spreading work over a Dask cluster.

Parts of the work are cut into tasks, and only enough of them are submitted ahead to keep the workers busy. Results come
back in the order of the parts, so sums over them are the same as in one process.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakerisk import __version__, _core
from quakerisk.base.errors import DiskOrClusterError, Problem, refuse
from quakerisk.execution.processor import instruction_set
from quakerisk.execution.work import SUM_BLOCK, AnyPart, Executor, Part, Work

try:
    from distributed import Client, KilledWorker

    from quakerisk.execution.parcels import Sender
    from quakerisk.execution.worker import compute
except ImportError as error:
    raise refuse("scheduler", "Dask is not installed", 'Install quakerisk with the extra "dask"') from error

# Enough to keep a thread busy while results travel, and to even out tasks of unlike cost.
_TASKS_PER_THREAD = 4
_FEWEST_DRAWS_PER_TASK = 16
_CONNECT_TIMEOUT_S = 10


@contextmanager
def on_cluster(client_or_address: object) -> Iterator["Cluster"]:
    """At the end the workers forget what they were sent, and a client that was opened here is closed."""
    with ExitStack() as stack:
        client = client_or_address
        if isinstance(client_or_address, str):
            client = stack.enter_context(_connect(client_or_address))
        if not isinstance(client, Client) or client.asynchronous or client.status != "running":
            raise refuse("client", f"{client_or_address!r} is not allowed", "Pass an open, blocking distributed.Client")
        sender = Sender(client)
        stack.callback(sender.withdraw_parcels)
        yield Cluster(client, sender)


class Cluster(Executor):
    """Does the work on the workers of a Dask client."""

    def __init__(self, client: Any, sender: Sender) -> None:
        self._client = client
        self._sender = sender

    def results(
        self, work: Work[AnyPart], parts: Iterable[AnyPart], by_draw: bool, run: _core.Run
    ) -> Iterator[tuple[AnyPart, NDArray[Any]]]:
        with self._explaining_failures():
            packed_work = self._sender.pack(work)
            wanted_tasks = self._wanted_tasks()
            parts = iter(parts)
            first_parts = list(itertools.islice(parts, wanted_tasks))
            draws_per_task = _draws_per_task(first_parts, wanted_tasks) if by_draw else None
            unsubmitted = itertools.chain(first_parts, parts)

        # Each part with the futures of its tasks.
        submitted: deque[tuple[AnyPart, list[Any]]] = deque()
        try:
            while True:
                with self._explaining_failures():
                    while _tasks_behind_first(submitted) < wanted_tasks:
                        part = next(unsubmitted, None)
                        if part is None:
                            break
                        submitted.append((part, self._submit(packed_work, part, draws_per_task)))
                    if not submitted:
                        return
                    result = np.concatenate(self._client.gather(submitted[0][1]))
                    # Workers come and go.
                    wanted_tasks = self._wanted_tasks()
                finished_part = submitted.popleft()[0]
                yield finished_part, result
        finally:
            for _, futures in submitted:
                for future in futures:
                    future.release()

    def _wanted_tasks(self) -> int:
        worker_threads = int(sum(self._client.nthreads().values()))
        return _TASKS_PER_THREAD * max(worker_threads, 1)

    def _submit(self, packed_work: bytes, part: Part, draws_per_task: int | None) -> list[Any]:
        """With `draws_per_task` of None, the part stays whole."""
        pieces = [part]
        if draws_per_task is not None and len(part) > 0:
            pieces = [part[start : start + draws_per_task] for start in range(0, len(part), draws_per_task)]
        packed_pieces = [self._sender.pack(piece.portable()) for piece in pieces]
        setup = (__version__, instruction_set())
        return [self._client.submit(compute, setup, packed_work, packed, pure=False) for packed in packed_pieces]

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        """Those of the cluster. An exception from the work itself comes back as it is."""
        try:
            yield
        except KilledWorker as error:
            raise _cluster_failed("one task killed several workers, which may lack memory") from error
        except CancelledError as error:
            raise _cluster_failed("its tasks were cancelled") from error
        except Exception as error:
            is_broken_connection = isinstance(error, OSError) and "comm" in type(error).__module__
            if self._client.status != "running" or is_broken_connection:
                raise _cluster_failed("its scheduler is gone") from error
            raise


def _connect(address: str) -> Any:
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        remedy = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786"
        raise refuse("scheduler", f"none answers at {address!r}", remedy) from error


def _draws_per_task(first_parts: Iterable[Part], wanted_tasks: int) -> int:
    """So that even little work reaches every worker."""
    even_share = math.ceil(sum(len(part) for part in first_parts) / wanted_tasks)
    return min(max(even_share, _FEWEST_DRAWS_PER_TASK), SUM_BLOCK)


def _tasks_behind_first(submitted: Iterable[tuple[Part, list[Any]]]) -> int:
    """Those that keep the workers busy while the first part's results are awaited and used."""
    return sum(len(futures) for _, futures in itertools.islice(submitted, 1, None))


def _cluster_failed(reason: str) -> DiskOrClusterError:
    problem = Problem(f"the cluster failed ({reason})", "See its logs, and run again", field="scheduler")
    return DiskOrClusterError(problem)
