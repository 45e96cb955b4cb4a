"""The built-in examples. Each module's `files()` gives its job and inputs as text."""

from importlib import import_module
from pathlib import Path

from quakerisk.base.errors import refuse
from quakerisk.base.files import unwritable

EXAMPLES = ("valparaiso", "grid", "city", "portfolio", "ieee39", "naples")
_JOB_FILE = "job.toml"


def write_example(name: str, folder: Path) -> Path:
    """Write the example without changing any file that is there, and give its job file."""
    texts = import_module(f"quakerisk.examples.{name}").files()
    contents = {folder / file_name: text.encode() for file_name, text in texts.items()}
    try:
        _check_nothing_is_in_the_way(folder, contents)
        for path, content in contents.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise unwritable(folder, error) from error
    return folder / _JOB_FILE


def _check_nothing_is_in_the_way(folder: Path, contents: dict[Path, bytes]) -> None:
    job = folder / _JOB_FILE
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            remedy = f"Run your version with `quakerisk run {job}`, or choose another folder with --out"
            raise refuse(None, "it exists and differs from the example's", remedy, str(path))
    if not job.exists() and folder.exists() and any(folder.iterdir()):
        raise refuse(None, "it holds other files", "Choose a new or empty folder with --out", str(folder))
