"""Checkpoints. A run is repeatable, so one that resumes starts over and looks up each result that was saved."""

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
_AFRESH = "Leave out --resume to start afresh"


class Checkpoint(Executor):
    """A folder with a journal for each unfinished run. A record is a part's digest, and its result in NPY format."""

    def __init__(self, folder: Path, inputs: Mapping[str, str], resume: bool, inner: Executor) -> None:
        self.folder, self._inner, self.notes = folder, inner, list[str]()
        journals = [Journal(path) for path in sorted(folder.glob(f"*{_SUFFIX}"), key=os.path.getsize, reverse=True)]
        heads = {own: json.loads(head) for own in journals if (head := own.next())}
        check_version(max((head["format_version"] for head in heads.values()), default=0), str(folder))
        same = [own for own, head in heads.items() if head["inputs"] == inputs]
        self._is_replaying = self._is_resumed = resume and bool(same)
        if self._is_resumed:
            self._journal = same[0]
            if (version := heads[same[0]]["version"]) != __version__:
                self.notes.append(f"The run resumes with losses that quakerisk {version} computed.")
            return
        if resume and heads:
            before = next(iter(heads.values()))["inputs"]
            changed = name_some(sorted({name for name, _ in before.items() ^ inputs.items()}))
            raise refuse(
                None, f"these have changed since the run began: {changed}", f"Restore them. {_AFRESH}", str(folder)
            )
        self.notes += ["There is no checkpoint to resume, so the run starts afresh."] * resume
        self.notes += ["This job has an unfinished run. To go on with that, stop and add --resume."] * bool(same)
        paths = (folder / f"{number}{_SUFFIX}" for number in itertools.count(1))
        self._journal = Journal(next(path for path in paths if not path.exists()))
        self._save(json.dumps({"format_version": FORMAT_VERSION, "version": __version__, "inputs": inputs}).encode())

    def _save(self, record: bytes) -> None:
        try:
            self._journal.append(record)
        except OSError as error:
            raise unwritable(self.folder, error) from error

    def _known(self, part: Part) -> NDArray[Any] | None:
        record = self._journal.next(part.digest()) if self._is_replaying else None
        self._is_replaying = record is not None
        return None if record is None else np.asarray(np.load(BytesIO(record), allow_pickle=False))

    def results(
        self, work: Work[AnyPart], parts: Iterable[AnyPart], by_draw: bool, run: _core.Run
    ) -> Iterator[tuple[AnyPart, NDArray[Any]]]:
        parts = iter(parts)
        for first in parts:
            if (known := self._known(first)) is not None:
                yield first, known
                continue
            for part, result in self._inner.results(work, itertools.chain([first], parts), by_draw, run):
                record = BytesIO()
                record.write(part.digest())
                np.save(record, result, allow_pickle=False)
                self._save(record.getvalue())
                yield part, result

    def discard(self) -> None:
        """Of a job that cannot succeed as it is."""
        if not self._is_resumed:
            self._journal.path.unlink(missing_ok=True)


def _claim(folder: Path, results: Path, stack: ExitStack) -> None:
    """Make the folder, or take over one that a dead run left."""
    folder.mkdir(parents=True, exist_ok=True)
    if any(path.suffix != _SUFFIX and path.name not in SCRATCH_NAMES for path in folder.iterdir()) or (
        any(folder.iterdir()) and not any(folder.glob(f"*{_SUFFIX}"))
    ):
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


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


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
