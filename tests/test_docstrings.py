"""Every public name explains itself, and its examples run."""

import doctest
import inspect
import re
import shutil

import numpy as np
import pandas as pd
import public_interface
import pytest
from toys import SHAKING

import quakerisk as qr
from quakerisk.cli.demos import write_example
from quakerisk.execution.run import Progress

EXPORTED = public_interface.exported()
THINGS = EXPORTED | public_interface.returned_classes()
DOCUMENTED = THINGS | {
    f"{class_name}.{name}": member
    for class_name, cls in THINGS.items()
    if inspect.isclass(cls)
    for name, member in public_interface.members(cls)
}


def section(text, title):
    match = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", text, re.DOTALL | re.MULTILINE)
    return match[1] if match else ""


def entries(text, title):
    """The names that a section describes. Several may share an entry, as in "lon, lat : array"."""
    heads = re.findall(r"^(\S[^:\n]*?)(?: :.*)?$", section(text, title), re.MULTILINE)
    return {name.strip("* ") for head in heads for name in head.split(",")}


def documentation(name):
    """An override without a docstring has that of its base class."""
    owner, _, member = name.rpartition(".")
    return inspect.getdoc(getattr(THINGS[owner], member) if owner in THINGS else DOCUMENTED[name]) or ""


@pytest.mark.parametrize("name", DOCUMENTED)
def test_arguments_and_results_are_described(name):
    thing, text = DOCUMENTED[name], documentation(name)
    assert text
    if inspect.isclass(thing) and not section(text, "Parameters"):
        # A result: users read it, and never build it.
        assert section(text, "Attributes") or name == "EventBatch"
        return
    signature = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing)
    assert entries(text, "Parameters") == set(signature.parameters) - {"self", "cls"}
    owner, _, member = name.rpartition(".")
    is_property = owner in THINGS and not callable(getattr(THINGS[owner], member))
    if inspect.isfunction(thing) and signature.return_annotation is not None and not is_property:
        assert section(text, "Returns") or section(text, "Yields")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The folder that the examples run in, and the names that they may use."""
    folder = write_example("valparaiso", tmp_path_factory.mktemp("demo")).parent
    exposure, fragility = qr.read_exposure(folder / "exposure.csv"), qr.read_fragility(folder / "fragility.csv")
    stock = qr.BuildingStock(exposure, fragility, SHAKING)
    sources = qr.read_sources(folder / "source_zones.geojson")
    catalog = sources.sample(2000, seed=1, near=stock)
    names = {"ground_motion": SHAKING, "stock": stock, "sources": sources, "catalog": catalog}
    return folder, names | {"qr": qr, "np": np, "pd": pd}


@pytest.mark.parametrize("name", [name for name in DOCUMENTED if name in EXPORTED or ">>>" in documentation(name)])
def test_example_runs(name, demo, tmp_path, monkeypatch):
    folder, names = demo
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "demo"))
    examples = doctest.DocTestParser().get_doctest(documentation(name), dict(names), name, None, None)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_progress_is_said_to_take_a_callback_everywhere():
    functions = {name: thing for name, thing in DOCUMENTED.items() if inspect.isfunction(thing)}
    reporting = {name: thing for name, thing in functions.items() if "progress" in inspect.signature(thing).parameters}
    assert {"simulate", "select_scenarios", "run_job"} <= set(reporting)
    for name, function in reporting.items():
        assert inspect.signature(function).parameters["progress"].annotation == bool | Progress, name
        assert "progress : bool or callable" in documentation(name), name
