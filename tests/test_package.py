import ast
from pathlib import Path

import quakerisk as qr

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["sources", "hazard", "systems", "risk", "selection", "uncertainty", "io", "app"]


def test_public_names_exist_and_are_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in qr.__all__:
        assert getattr(qr, name).__doc__
        assert f"`{name}" in manual


def test_imports_point_one_way():
    """The modules whose names start with an underscore lie below every layer."""
    for rank, pattern in enumerate(["_[a-z]*.py", *(f"{layer}/**/*.py" for layer in LAYERS)], -1):
        for path in (ROOT / "python" / "quakerisk").glob(pattern):
            modules = [
                node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            used = {module.split(".")[1] for module in modules if module.startswith("quakerisk.")}
            assert not used & set(LAYERS[rank + 1 :]), path
