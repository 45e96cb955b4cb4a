"""What runs on a cluster."""

import pickle
import threading
from io import BytesIO
from typing import Any

from distributed import WorkerPlugin, get_worker
from numpy.typing import NDArray

from quakerisk import __version__, _core
from quakerisk.base.errors import refuse
from quakerisk.execution.processor import instruction_set

# A parcel's name is this, its client's id, a slash and its own id.
PREFIX = "quakerisk-"


def orphans(dask_scheduler: Any) -> list[str]:
    """The parcels of clients that are gone."""
    ours = [name for name in dask_scheduler.worker_plugins if name.startswith(PREFIX)]
    return [name for name in ours if name.removeprefix(PREFIX).rpartition("/")[0] not in dask_scheduler.clients]


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: str) -> object:
        parcel: Any = get_worker().plugins[name]
        return parcel.opened()


class Parcel(WorkerPlugin):
    """A pickled resident. It is opened at first use, when all that it names has arrived."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def setup(self, worker: object) -> None:
        self._lock = threading.Lock()

    def opened(self) -> object:
        with self._lock:
            if self._pickled:
                self._content, self._pickled = _Unpickler(BytesIO(self._pickled)).load(), b""
            return self._content


def compute(setting: tuple[str, str], work: bytes, part: bytes) -> NDArray[Any]:
    """`setting` is the client's version and instruction set. A task takes one of the worker's threads."""
    version, path = setting
    if version != __version__:
        message = f"a worker has quakerisk {__version__}, and this machine {version}"
        raise refuse("scheduler", message, "Install the same on all")
    if path != "baseline" and (path := instruction_set()) == "baseline":
        message = "a worker lacks AVX2, so its results would differ by rounding"
        raise refuse("scheduler", message, "Remove it, or set QUAKERISK_INSTRUCTION_SET=baseline on this machine")
    opened_work, opened_part = (_Unpickler(BytesIO(own)).load() for own in (work, part))
    result: NDArray[Any] = opened_work(opened_part, _core.Run(1, path, None))
    return result
