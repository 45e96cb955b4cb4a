"""Writing a results folder: all at once or not at all, and never over a folder that is not ours."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quakerisk.base.errors import refuse
from quakerisk.base.files import (
    FORMAT_VERSION,
    PROGRAM,
    SCRATCH_NAMES,
    tidy,
    unwritable,
)

SUMMARY = "summary.json"
EVENT_LOSSES = "event_losses.parquet"


def _own_files(folder: Path) -> set[str]:
    """What an earlier run wrote in the folder."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return set()
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
        if summary["program"] == PROGRAM and summary["format_version"] <= FORMAT_VERSION:
            return {SUMMARY, *summary["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        pass
    message = "it exists, and holds no results of this or an earlier quakerisk"
    raise refuse(None, message, "Choose a new or empty folder with --out", str(folder))


def check_destination(folder: Path, inputs: list[Path]) -> None:
    """Find out before the work whether its results could take the folder's place."""
    folder = folder.resolve()
    try:
        own = _own_files(folder)
        if folder.is_mount() or Path.cwd().is_relative_to(folder):
            message = "results replace their folder as a whole, and this is the current one or a mount point"
            raise refuse(None, message, "Give a folder inside it with --out", str(folder))
        for path in inputs:
            if path.resolve().parent == folder and path.name in own:
                raise refuse(
                    None, "the results would replace this input", "Choose another folder with --out", str(path)
                )
        if folder.exists() and not os.access(folder, os.W_OK | os.X_OK):
            raise PermissionError("permission denied")
    except OSError as error:
        raise unwritable(folder, error) from error


@contextmanager
def replacing(folder: Path, scratch: Path) -> Iterator[Path]:
    """Gives an empty folder, which takes the place of `folder` if the block ends well. `scratch` lies beside it.

    Files that the user added to earlier results carry over.
    """
    folder, (new, old) = folder.resolve(), (scratch / name for name in SCRATCH_NAMES)
    try:
        try:
            new.mkdir()
            yield new
            for path in new.iterdir():
                with path.open("rb") as file:
                    os.fsync(file.fileno())
            if folder.exists():
                _carry_over(folder, new)
                folder.rename(old)
            new.rename(folder)
        finally:
            tidy(folder, scratch)
    except OSError as error:
        raise unwritable(folder, error) from error


def _carry_over(folder: Path, new: Path) -> None:
    own = _own_files(folder)
    for path in folder.iterdir():
        if path.name in own:
            continue
        if (new / path.name).exists():
            raise refuse(None, "the results would replace this file of yours", "Move it away", str(path))
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, new / path.name, symlinks=True)
        else:
            shutil.copy2(path, new / path.name, follow_symlinks=False)
