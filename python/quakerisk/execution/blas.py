"""Keeping BLAS to one thread: its rounding depends on their number, and ours would compete with them."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def _set_threads(library: Any, threads: int) -> None:
    """threadpoolctl obeys only the first living thread that asked. One that ends at once shuts no other out."""
    if library.num_threads != threads:
        messenger = threading.Thread(target=library.set_num_threads, args=[threads])
        messenger.start()
        messenger.join()
    if library.num_threads != threads:
        # This thread may be that first one, or the setting may be each thread's own.
        library.set_num_threads(threads)


class _SharedLimit:
    """The setting is the whole process's, so the last holder to leave restores what the first found."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        # The id of each thread that holds the limit, once for each time that it does.
        self._holders: list[int] = []
        # By file: the library, and its number of threads before the limit.
        self._former_settings: dict[str, tuple[Any, int]] = {}

    def take(self, libraries: list[Any]) -> None:
        with self._lock:
            self._holders.append(threading.get_ident())
            for library in libraries:
                self._former_settings.setdefault(library.filepath, (library, library.num_threads))
                _set_threads(library, 1)

    def release(self) -> None:
        with self._lock:
            self._holders.remove(threading.get_ident())
            self._restore_if_free()

    def after_fork(self) -> None:
        """Only the forking thread lives on."""
        self._lock = threading.Lock()
        self._holders = [holder for holder in self._holders if holder == threading.get_ident()]
        self._restore_if_free()

    def _restore_if_free(self) -> None:
        if self._holders:
            return
        while self._former_settings:
            _, (library, threads) = self._former_settings.popitem()
            _set_threads(library, threads)


_LIMIT = _SharedLimit()
os.register_at_fork(after_in_child=_LIMIT.after_fork)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """It reaches only the libraries that are loaded, so import SciPy first where that is needed."""
    from threadpoolctl import ThreadpoolController

    _LIMIT.take(ThreadpoolController().select(user_api="blas").lib_controllers)
    try:
        yield
    finally:
        _LIMIT.release()
