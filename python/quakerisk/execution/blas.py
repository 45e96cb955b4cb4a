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


class _Limit:
    """The setting is the whole process's, so the last to leave restores what the first found."""

    def __init__(self) -> None:
        self._lock, self._holders = threading.Lock(), list[int]()
        self._found: dict[str, tuple[Any, int]] = {}

    @contextmanager
    def __call__(self) -> Iterator[None]:
        """It reaches only the libraries that are loaded."""
        from threadpoolctl import ThreadpoolController

        libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        with self._lock:
            self._holders.append(threading.get_ident())
            for library in libraries:
                self._found.setdefault(library.filepath, (library, library.num_threads))
                _set_threads(library, 1)
        try:
            yield
        finally:
            with self._lock:
                self._holders.remove(threading.get_ident())
                self._restore()

    def _restore(self) -> None:
        while self._found and not self._holders:
            library, threads = self._found.popitem()[1]
            _set_threads(library, threads)

    def after_fork(self) -> None:
        """Only the forking thread lives on."""
        self._lock = threading.Lock()
        self._holders = [own for own in self._holders if own == threading.get_ident()]
        self._restore()


one_blas_thread = _Limit()
os.register_at_fork(after_in_child=one_blas_thread.after_fork)
