"""Writing files whole or not at all, and the version of their format."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quakerisk.base.errors import DiskOrClusterError, Problem, refuse

PROGRAM = "quakerisk"
# A file has the lowest format version that holds it. Version 2 adds the surfaces of a catalog's ruptures.
FORMAT_VERSION = 1
SURFACES_FORMAT_VERSION = 2
LATEST_FORMAT_VERSION = 2
# While a folder is replaced, a scratch folder holds what is to come and what was there under these names.
SCRATCH_NAMES = ("new", "old")


def unwritable(folder: Path, error: OSError) -> DiskOrClusterError:
    """The error to raise in place of the system's, when writing failed."""
    reason = os.strerror(error.errno) if error.errno else str(error)
    message = f"it cannot be written ({reason.lower()})"
    return DiskOrClusterError(Problem(message, "Make room, or choose another with --out", str(folder)))


def tidy(folder: Path, scratch: Path) -> None:
    """Clear up after a folder's replacement, however it ended: `folder` then has the old results or the new ones."""
    new, old = (scratch / name for name in SCRATCH_NAMES)
    if old.exists() and new.exists():
        # The old results were moved away, and the new ones never took their place.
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
            draft = Path(scratch) / "new"
            yield draft
            draft.replace(path)
    except OSError as error:
        raise unwritable(path, error) from error


def write_new_file(path: Path, text: str, overwrite: bool) -> None:
    with new_file(path, overwrite) as draft:
        draft.write_text(text, encoding="utf-8")


def check_version(version: int, name: str) -> None:
    """Refuse the file of this name if a later quakerisk wrote it."""
    if version > LATEST_FORMAT_VERSION:
        message = f"it has format version {version}, and this quakerisk reads up to {LATEST_FORMAT_VERSION}"
        raise refuse(None, message, "Upgrade quakerisk", name)
