"""Checkpoints. A run is repeatable, so one that resumes starts over and looks up each result that was saved.

A folder beside the results has a journal for each unfinished run. A journal's first record is a header in JSON, which
names the run's inputs. Each later one is the digest of a part of the work, followed by its result in NPY format.
"""

import fcntl
import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakerisk import __version__, _core
from quakerisk.base.errors import DiskOrClusterError, InputError, refuse
from quakerisk.base.files import FORMAT_VERSION, SCRATCH_NAMES, check_version, tidy, unwritable
from quakerisk.base.text import name_some
from quakerisk.execution.journal import Journal
from quakerisk.execution.work import AnyPart, Executor, Part, Work

_SUFFIX = ".journal"


class Checkpoint(Executor):
    """Gives the results that a journal has, and from the first that it lacks on, saves those of another executor."""

    def __init__(self, folder: Path, inputs: Mapping[str, str], resume: bool, inner: Executor) -> None:
        self.folder = folder
        # What the user should know before the work begins.
        self.notes: list[str] = []
        self._inner = inner

        headers = _unfinished_runs(folder)
        same_job = next((journal for journal, header in headers.items() if header["inputs"] == inputs), None)
        self._is_resumed = resume and same_job is not None
        self._is_replaying = self._is_resumed

        if resume and same_job is not None:
            self._journal = same_job
            version = headers[same_job]["version"]
            if version != __version__:
                self.notes.append(f"The run resumes with losses that quakerisk {version} computed.")
        elif resume and headers:
            longest_run = next(iter(headers.values()))
            raise _inputs_changed(longest_run["inputs"], inputs, folder)
        else:
            if resume:
                self.notes.append("There is no checkpoint to resume, so the run starts afresh.")
            if same_job is not None:
                self.notes.append("This job has an unfinished run. To go on with that, stop and add --resume.")
            self._journal = Journal(_unused_path(folder))
            header = {"format_version": FORMAT_VERSION, "version": __version__, "inputs": inputs}
            self._append(json.dumps(header).encode())

    def results(
        self, work: Work[AnyPart], parts: Iterable[AnyPart], by_draw: bool, run: _core.Run
    ) -> Iterator[tuple[AnyPart, NDArray[Any]]]:
        parts = iter(parts)
        for part in parts:
            saved = self._saved_result(part)
            if saved is not None:
                yield part, saved
                continue
            # This uses up the remaining parts, and so ends the outer loop too.
            for new_part, result in self._inner.results(work, itertools.chain([part], parts), by_draw, run):
                self._save_result(new_part, result)
                yield new_part, result

    def discard(self) -> None:
        """Drop the journal of a job that cannot succeed as it is, unless an earlier run began it."""
        if not self._is_resumed:
            self._journal.path.unlink(missing_ok=True)

    def _saved_result(self, part: Part) -> NDArray[Any] | None:
        if not self._is_replaying:
            return None
        record = self._journal.read_next(prefix=part.digest())
        if record is None:
            self._is_replaying = False
            return None
        return np.asarray(np.load(BytesIO(record), allow_pickle=False))

    def _save_result(self, part: Part, result: NDArray[Any]) -> None:
        record = BytesIO()
        record.write(part.digest())
        np.save(record, result, allow_pickle=False)
        self._append(record.getvalue())

    def _append(self, record: bytes) -> None:
        try:
            self._journal.append(record)
        except OSError as error:
            raise unwritable(self.folder, error) from error


@contextmanager
def checkpointing(results: Path, inputs: Mapping[str, str], resume: bool, inner: Executor) -> Iterator[Checkpoint]:
    """`inputs` names all that the results depend on. The checkpoint lies beside them until the block ends well."""
    results = results.resolve()
    folder = results.with_name(f"{results.name}.checkpoint")
    with ExitStack() as stack:
        try:
            _claim(folder, results, stack)
            checkpoint = Checkpoint(folder, inputs, resume, inner)
        except OSError as error:
            raise unwritable(results, error) from error
        try:
            yield checkpoint
        except InputError as error:
            if not isinstance(error, DiskOrClusterError):
                checkpoint.discard()
            raise
        shutil.rmtree(folder, ignore_errors=True)


def _unfinished_runs(folder: Path) -> dict[Journal, dict[str, Any]]:
    """Each journal with its header, the longest first. Those of a later format are refused."""
    headers = {}
    for path in sorted(folder.glob(f"*{_SUFFIX}"), key=os.path.getsize, reverse=True):
        journal = Journal(path)
        header = journal.read_next()
        if header:
            headers[journal] = json.loads(header)
    latest_format = max((header["format_version"] for header in headers.values()), default=0)
    check_version(latest_format, str(folder))
    return headers


def _inputs_changed(before: Mapping[str, str], now: Mapping[str, str], folder: Path) -> InputError:
    changed = sorted({name for name, _ in before.items() ^ now.items()})
    message = f"these have changed since the run began: {name_some(changed)}"
    return refuse(None, message, "Restore them. Leave out --resume to start afresh", str(folder))


def _unused_path(folder: Path) -> Path:
    paths = (folder / f"{number}{_SUFFIX}" for number in itertools.count(1))
    return next(path for path in paths if not path.exists())


def _claim(folder: Path, results: Path, stack: ExitStack) -> None:
    """Make the folder, or take over one that a dead run left. It stays locked until the stack closes."""
    folder.mkdir(parents=True, exist_ok=True)
    if _holds_other_files(folder):
        raise refuse(None, "checkpoints go here, but it holds other files", "Move it away", str(folder))
    descriptor = os.open(folder, os.O_RDONLY)
    stack.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise refuse(None, "another run is writing it", "Wait, or choose another with --out", str(results)) from error
    except OSError:
        pass  # Some network file systems cannot lock a folder.
    stack.callback(_remove_if_empty, folder)
    tidy(results, folder)


def _holds_other_files(folder: Path) -> bool:
    """The scratch folders of results being replaced have common names, so they count as ours only beside a journal."""
    paths = list(folder.iterdir())
    has_journal = any(path.suffix == _SUFFIX for path in paths)
    our_names = SCRATCH_NAMES if has_journal else ()
    return any(path.suffix != _SUFFIX and path.name not in our_names for path in paths)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
