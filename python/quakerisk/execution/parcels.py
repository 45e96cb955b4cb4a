"""Sending large objects, such as a loss model, to each worker of a Dask cluster only once.

Such an object is a `Resident`. It travels as a parcel: a worker plugin, which the scheduler keeps and hands also to
workers that join later or replace dead ones. In the pickle of a task, the parcel's name stands in for the object.
"""

import pickle
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from typing import Any

import cloudpickle
from distributed import WorkerPlugin, get_worker

from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Resident

# A parcel's name is this, its client's id, a slash and its own id.
PREFIX = "quakerisk-"
_SENDING_ATTEMPTS = 3


class Parcel(WorkerPlugin):
    """A pickled resident. It is opened at first use, when all the parcels that it names have arrived."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def setup(self, worker: object) -> None:
        # Made on the worker, since a lock cannot be pickled.
        self._lock = threading.Lock()

    def content(self) -> object:
        with self._lock:
            if self._pickled:
                self._content = unpack(self._pickled)
                self._pickled = b""
            return self._content


class Sender:
    """The client's side: it pickles objects, and sends ahead the residents that they hold."""

    def __init__(self, client: Any) -> None:
        self._client = client
        # By id: the resident, which is held so that no other object gets that id, and its parcel's name.
        self._sent: dict[int, tuple[Resident, str]] = {}

    def pack(self, content: object) -> bytes:
        """A pickle for `unpack` on a worker."""
        return self._pickle(content, resident_being_sent=None)

    def withdraw_parcels(self) -> None:
        """Ours, and those that killed programs left behind."""
        if self._client.status != "running":
            return
        with suppress(OSError):
            names = [name for _, name in self._sent.values()]
            names += self._client.run_on_scheduler(_orphaned_parcels)
            for name in names:
                with suppress(OSError, ValueError):
                    self._client.unregister_worker_plugin(name)

    def _pickle(self, content: object, resident_being_sent: Resident | None) -> bytes:
        def stand_in(member: object) -> str | None:
            if isinstance(member, Resident) and member is not resident_being_sent:
                return self._send_once(member)
            return None

        file = BytesIO()
        try:
            _Pickler(file, stand_in).dump(content)
        except (TypeError, AttributeError) as error:
            remedy = "Open files, locks and connections inside the function, or run without a cluster"
            raise refuse("model", f"it cannot be sent to the workers ({error})", remedy) from error
        return file.getvalue()

    def _send_once(self, resident: Resident) -> str:
        """Gives the name of its parcel."""
        if id(resident) not in self._sent:
            parcel = Parcel(self._pickle(resident, resident_being_sent=resident))
            name = f"{PREFIX}{self._client.id}/{uuid.uuid4().hex}"
            self._sent[id(resident)] = resident, name
            self._register(parcel, name)
        _, name = self._sent[id(resident)]
        return name

    def _register(self, parcel: Parcel, name: str) -> None:
        for attempt in range(1, _SENDING_ATTEMPTS + 1):
            try:
                self._client.register_plugin(parcel, name)
                return
            except OSError:
                if attempt == _SENDING_ATTEMPTS:
                    raise


def unpack(pickled: bytes) -> Any:
    """On a worker: what `Sender.pack` was given."""
    return _Unpickler(BytesIO(pickled)).load()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: BytesIO, stand_in: Callable[[object], str | None]) -> None:
        super().__init__(file)
        self._stand_in = stand_in

    def persistent_id(self, member: object) -> str | None:
        return self._stand_in(member)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: str) -> object:
        parcel: Any = get_worker().plugins[name]
        return parcel.content()


def _orphaned_parcels(dask_scheduler: Any) -> list[str]:
    """On the scheduler, which Dask passes by this argument's name: the parcels of clients that are gone."""
    orphans = []
    for name in dask_scheduler.worker_plugins:
        client_id, _, _ = name.removeprefix(PREFIX).rpartition("/")
        if name.startswith(PREFIX) and client_id not in dask_scheduler.clients:
            orphans.append(name)
    return orphans
