"""Spreading work over a Dask cluster."""

import itertools
import math
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakerisk import __version__, _core
from quakerisk.base.errors import DiskOrClusterError, Problem, refuse
from quakerisk.base.immutable import Resident
from quakerisk.execution.processor import instruction_set
from quakerisk.execution.work import SUM_BLOCK, AnyPart, Executor, Work

try:
    from cloudpickle import Pickler
    from distributed import Client, KilledWorker

    from quakerisk.execution.worker import PREFIX, Parcel, compute, orphans
except ImportError as error:
    raise refuse("scheduler", "Dask is not installed", 'Install quakerisk with the extra "dask"') from error

# Enough to keep a thread busy while results travel, and to even out tasks of unlike cost.
_TASKS_PER_THREAD = 4
_SMALLEST_TASK = 16
_CONNECT_S = 10
_SENDING_ATTEMPTS = 3


def _lost(reason: object) -> DiskOrClusterError:
    return DiskOrClusterError(
        Problem(f"the cluster failed ({reason})", "See its logs, and run again", field="scheduler")
    )


class Cluster(Executor):
    def __init__(self, client: Any) -> None:
        self._client = client
        # The objects are held, so that no other gets their ids.
        self._sent: dict[int, tuple[Resident, str]] = {}

    def _pickled(self, content: object, root: object = None) -> bytes:
        """With names in the place of residents, other than the `root`."""
        name_of, file = self._name_of, BytesIO()

        class Naming(Pickler):  # type: ignore[misc]
            def persistent_id(self, own: object) -> str | None:
                return name_of(own) if isinstance(own, Resident) and own is not root else None

        try:
            Naming(file).dump(content)
        except (TypeError, AttributeError) as error:
            remedy = "Open files, locks and connections inside the function, or run without a cluster"
            raise refuse("model", f"it cannot be sent to the workers ({error})", remedy) from error
        return file.getvalue()

    def _name_of(self, resident: Resident) -> str:
        """The scheduler keeps a plugin, and hands it to workers that join later or replace dead ones."""
        if id(resident) not in self._sent:
            parcel, name = Parcel(self._pickled(resident, resident)), f"{PREFIX}{self._client.id}/{uuid.uuid4().hex}"
            self._sent[id(resident)] = resident, name
            for attempts_left in reversed(range(_SENDING_ATTEMPTS)):
                try:
                    self._client.register_plugin(parcel, name)
                    break
                except OSError:
                    if not attempts_left:
                        raise
        return self._sent[id(resident)][1]

    def _tasks_ahead(self) -> int:
        return _TASKS_PER_THREAD * max(int(sum(self._client.nthreads().values())), 1)

    def results(
        self, work: Work[AnyPart], parts: Iterable[AnyPart], by_draw: bool, run: _core.Run
    ) -> Iterator[tuple[AnyPart, NDArray[Any]]]:
        waiting: deque[tuple[AnyPart, list[Any]]] = deque()
        with self._guarded():
            pickled, parts, ahead = self._pickled(work), iter(parts), self._tasks_ahead()
            first = list(itertools.islice(parts, ahead))
            size = min(max(math.ceil(sum(map(len, first)) / ahead), _SMALLEST_TASK), SUM_BLOCK)
            parts, setting = itertools.chain(first, parts), (__version__, instruction_set())
        try:
            while True:
                with self._guarded():
                    while sum(len(own) for _, own in list(waiting)[1:]) < ahead:
                        if (part := next(parts, None)) is None:
                            break
                        pieces = [part[start : start + size] for start in range(0, len(part), size)] * by_draw
                        sent = [self._pickled(piece.portable()) for piece in pieces or [part]]
                        tasks = [self._client.submit(compute, setting, pickled, own, pure=False) for own in sent]
                        waiting.append((part, tasks))
                    if not waiting:
                        return
                    arrays, ahead = self._client.gather(waiting[0][1]), self._tasks_ahead()
                yield waiting.popleft()[0], np.concatenate(arrays)
        finally:
            for _, tasks in waiting:
                for task in tasks:
                    task.release()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise _lost("one task killed several workers, which may lack memory") from error
        except CancelledError as error:
            raise _lost("its tasks were cancelled") from error
        except Exception as error:
            if self._client.status != "running" or (isinstance(error, OSError) and "comm" in type(error).__module__):
                raise _lost("its scheduler is gone") from error
            raise

    def forget(self) -> None:
        """Also what killed programs left behind."""
        if self._client.status != "running":
            return
        with suppress(OSError):
            for name in [*(name for _, name in self._sent.values()), *self._client.run_on_scheduler(orphans)]:
                with suppress(OSError, ValueError):
                    self._client.unregister_worker_plugin(name)


@contextmanager
def on_cluster(given: object) -> Iterator[Cluster]:
    """`given` is a client, or a scheduler's address."""
    with ExitStack() as stack:
        client: Any = given
        if isinstance(given, str):
            try:
                client = stack.enter_context(Client(given, timeout=_CONNECT_S, set_as_default=False))  # type: ignore[no-untyped-call]
            except (OSError, ValueError) as error:
                remedy = "Give the address that `dask scheduler` prints, as in tcp://HOST:8786"
                raise refuse("scheduler", f"none answers at {given!r}", remedy) from error
        if not isinstance(client, Client) or client.asynchronous or client.status != "running":
            raise refuse("client", f"{given!r} is not allowed", "Pass an open, blocking distributed.Client")
        cluster = Cluster(client)
        stack.callback(cluster.forget)
        yield cluster
