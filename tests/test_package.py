import ast
import re
from pathlib import Path

import pytest

import quakerisk as qr

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["sources", "hazard", "systems", "risk", "selection", "uncertainty", "io", "app"]


def test_public_names_exist_and_are_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in qr.__all__:
        assert getattr(qr, name).__doc__
        assert f"`{name}" in manual


def test_imports_point_one_way():
    for rank, layer in enumerate(LAYERS):
        for path in (ROOT / "python" / "quakerisk" / layer).rglob("*.py"):
            modules = [
                node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            used = {module.split(".")[1] for module in modules if module.startswith("quakerisk.")}
            assert not used & set(LAYERS[rank + 1 :]), path


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    from quakerisk.app.examples import write_example

    monkeypatch.chdir(write_example("valparaiso", tmp_path).parent)
    examples, names = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL), {}
    for example in examples:
        exec(example.replace("20_000", "2_000"), names)
    assert len(names["found"].scenarios) > 0
