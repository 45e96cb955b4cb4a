"""Writes the pages of the API reference: one for each topic, with every public name that belongs to it."""

import inspect
from functools import cached_property
from pathlib import Path
from typing import Any

import public_interface

# The title of each page, and the subpackages whose public names it holds.
TOPICS = {
    "jobs": ("Jobs and errors", ["jobs", "cli", "base", "execution"]),
    "files": ("Reading and writing files", ["io", "report"]),
    "sources": ("Sources and catalogs", ["sources"]),
    "hazard": ("Ground motion and hazard", ["hazard"]),
    "systems": ("Exposed systems", ["systems", "hazus"]),
    "risk": ("Losses and curves", ["risk"]),
    "selection": ("Representative scenarios", ["selection"]),
    "uncertainty": ("Sampling designs and sensitivity", ["uncertainty"]),
}
PAGE_OF_SUBPACKAGE = {subpackage: page for page, (_, subpackages) in TOPICS.items() for subpackage in subpackages}

INDEX = """\
API reference
=============

These pages are generated from the docstrings. Every name is reached as ``qr.NAME`` after ``import quakerisk as qr``,
except those under "Returned objects", which you only get back from a call.
:doc:`../python` shows how they fit together.

The examples run in the folder that ``quakerisk demo`` writes. They use ``np`` and ``pd`` for NumPy and pandas, and the
``ground_motion``, ``stock``, ``sources`` and ``catalog`` of that guide's first example, with a catalog of 2,000 events.

.. toctree::
   :maxdepth: 2

"""


def write_api_pages(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    _write_if_changed(folder / "index.rst", INDEX + "".join(f"   {page}\n" for page in TOPICS))
    for page, (title, _) in TOPICS.items():
        exported = _on_page(page, public_interface.exported())
        returned = _on_page(page, public_interface.returned_classes())
        _write_if_changed(folder / f"{page}.rst", _page(title, exported, returned))


def _on_page(page: str, things: dict[str, Any]) -> dict[str, Any]:
    chosen = {}
    for name in sorted(things, key=str.lower):
        subpackage = things[name].__module__.split(".")[1]
        if PAGE_OF_SUBPACKAGE[subpackage] == page:
            chosen[name] = things[name]
    return chosen


def _page(title: str, exported: dict[str, Any], returned: dict[str, type]) -> str:
    lines = [title, "=" * len(title), "", ".. currentmodule:: quakerisk", ""]
    lines += [".. autosummary::", "   :signatures: none", ""]
    lines += [f"   {name}" for name in exported]
    for name, thing in exported.items():
        lines += _entry(f"quakerisk::{name}", thing)
    if returned:
        lines += ["", "Returned objects", "----------------"]
    for name, cls in returned.items():
        lines += _entry(f"{cls.__module__}::{name}", cls)
    return "\n".join(lines) + "\n"


def _entry(path: str, thing: Any) -> list[str]:
    if not inspect.isclass(thing):
        return ["", f".. autofunction:: {path}"]

    # Users never build a result, so the arguments of its constructor are left out.
    is_built_by_users = "Parameters\n---" in (inspect.getdoc(thing) or "")
    lines = ["", f".. autoclass:: {path}" if is_built_by_users else f".. autoclass:: {path}()"]
    for name, _ in public_interface.members(thing):
        is_property = isinstance(inspect.getattr_static(thing, name), property | cached_property)
        directive = "autoproperty" if is_property else "automethod"
        lines += ["", f"   .. {directive}:: {path}.{name}"]
    return lines


def _write_if_changed(path: Path, text: str) -> None:
    """Sphinx reads a page again whenever its file is newer."""
    if not path.exists() or path.read_text() != text:
        path.write_text(text)
