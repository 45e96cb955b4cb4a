"""Comparing results folders."""

import json
from pathlib import Path

# What each format version wrote, by its number. These files are never written again.
STORED = Path(__file__).parents[1] / "stored"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_results(*folders):
    """Byte for byte, but for the summary's timings and threads."""
    first, second = ({str(name): content for name, content in contents(folder).items()} for folder in folders)
    for files in (first, second):
        files["summary.json"] = json.loads(files["summary.json"]) | {"timings_s": None, "threads": None}
    assert first.keys() == second.keys()
    assert [name for name in first if first[name] != second[name]] == []
