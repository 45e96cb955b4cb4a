"""Writing a results folder: all at once or not at all, and never over a folder that is not ours."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from quakerisk.base.errors import refuse
from quakerisk.base.files import FORMAT_VERSION, PROGRAM, SCRATCH_NAMES, tidy, unwritable

SUMMARY = "summary.json"
EVENT_LOSSES = "event_losses.parquet"


def check_destination(folder: Path, inputs: list[Path]) -> None:
    """Find out before the work whether its results could take the folder's place."""
    folder = folder.resolve()
    try:
        earlier_results = _files_of_earlier_run(folder)
        if folder.is_mount() or Path.cwd().is_relative_to(folder):
            message = "results replace their folder as a whole, and this is the current one or a mount point"
            raise refuse(None, message, "Give a folder inside it with --out", str(folder))
        for path in inputs:
            if path.resolve().parent == folder and path.name in earlier_results:
                remedy = "Choose another folder with --out"
                raise refuse(None, "the results would replace this input", remedy, str(path))
        if folder.exists() and not os.access(folder, os.W_OK | os.X_OK):
            raise PermissionError("permission denied")
    except OSError as error:
        raise unwritable(folder, error) from error


@contextmanager
def replacing(folder: Path, scratch: Path) -> Iterator[Path]:
    """Give an empty folder, which takes the place of `folder` if the block ends well.

    `scratch` is a folder beside `folder`. Files that the user added to earlier results carry over.
    """
    folder = folder.resolve()
    new, old = (scratch / name for name in SCRATCH_NAMES)
    try:
        try:
            new.mkdir()
            yield new
            _flush_to_disk(new)
            if folder.exists():
                _copy_users_files(folder, new)
                folder.rename(old)
            new.rename(folder)
        finally:
            tidy(folder, scratch)
    except OSError as error:
        raise unwritable(folder, error) from error


def _files_of_earlier_run(folder: Path) -> set[str]:
    """The names of the files that quakerisk wrote there. A folder that holds only other files is refused."""
    is_empty = folder.is_dir() and not any(folder.iterdir())
    if is_empty or not folder.exists():
        return set()
    with suppress(OSError, ValueError, KeyError, TypeError):
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary["program"] == PROGRAM and summary["format_version"] <= FORMAT_VERSION:
            return {SUMMARY, *summary["files"]}
    message = "it exists, and holds no results of this or an earlier quakerisk"
    raise refuse(None, message, "Choose a new or empty folder with --out", str(folder))


def _flush_to_disk(folder: Path) -> None:
    for path in folder.iterdir():
        with path.open("rb") as file:
            os.fsync(file.fileno())


def _copy_users_files(folder: Path, new: Path) -> None:
    earlier_results = _files_of_earlier_run(folder)
    for path in folder.iterdir():
        if path.name in earlier_results:
            continue
        copy = new / path.name
        if copy.exists():
            raise refuse(None, "the results would replace this file of yours", "Move it away", str(path))
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, copy, symlinks=True)
        else:
            shutil.copy2(path, copy, follow_symlinks=False)
