"""The built-in examples. Each module's `files()` gives its job and inputs as text."""

from importlib import import_module
from pathlib import Path

from quakerisk.base.errors import refuse
from quakerisk.base.files import unwritable

EXAMPLES = ("valparaiso", "grid", "city", "portfolio", "ieee39", "naples")


def write_example(name: str, folder: Path) -> Path:
    """Write the example without changing any file that is there, and give its job file."""
    files = {folder / file: text.encode() for file, text in import_module(f"quakerisk.examples.{name}").files().items()}
    job = folder / "job.toml"
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                remedy = f"Run your version with `quakerisk run {job}`, or choose another folder with --out"
                raise refuse(None, "it exists and differs from the example's", remedy, str(path))
        if not job.exists() and folder.exists() and any(folder.iterdir()):
            raise refuse(None, "it holds other files", "Choose a new or empty folder with --out", str(folder))
        for path, content in files.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise unwritable(folder, error) from error
    return job
