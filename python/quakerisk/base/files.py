"""Writing files whole or not at all, and the version of their format."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quakerisk.base.errors import DiskOrClusterError, Problem, refuse

PROGRAM = "quakerisk"
FORMAT_VERSION = 1
SCRATCH_NAMES = ("new", "old")


def unwritable(folder: Path, error: OSError) -> DiskOrClusterError:
    reason = (os.strerror(error.errno) if error.errno else str(error)).lower()
    return DiskOrClusterError(
        Problem(f"it cannot be written ({reason})", "Make room, or choose another with --out", str(folder))
    )


def tidy(folder: Path, scratch: Path) -> None:
    """After a replacement, however it ended: the folder has either the old results or the new ones."""
    new, old = (scratch / name for name in SCRATCH_NAMES)
    if old.exists() and new.exists():
        old.rename(folder)
    for path in (old, new):
        shutil.rmtree(path, ignore_errors=True)


@contextmanager
def new_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Gives a path to write to, which becomes `path` if the block ends well."""
    if path.exists() and not overwrite:
        remedy = "Choose another name, or overwrite it with --force or overwrite=True"
        raise refuse(None, "it exists", remedy, str(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            yield Path(scratch) / "new"
            (Path(scratch) / "new").replace(path)
    except OSError as error:
        raise unwritable(path, error) from error


def write_new_file(path: Path, text: str, overwrite: bool) -> None:
    with new_file(path, overwrite) as new:
        new.write_text(text, encoding="utf-8")


def check_version(version: int, name: str) -> None:
    if version > FORMAT_VERSION:
        message = f"it has format version {version}, and this quakerisk reads up to {FORMAT_VERSION}"
        raise refuse(None, message, "Upgrade quakerisk", name)
