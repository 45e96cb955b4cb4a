"""How a table of earthquakes holds their surfaces.

`surface` has the text of each rupture's surface, or is blank for a rectangle. The `WINDOW_COLUMNS` tell what part
breaks. A table in which every rupture is a rectangle has none of these columns. For a rupture with a surface, the
rectangle's columns are its mean properties, which ground-motion models use, and distances are to the surface alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.base.errors import InputError
from quakerisk.base.table import Table
from quakerisk.base.written_numbers import as_text
from quakerisk.sources.surfaces.sections import WHOLE_WINDOW
from quakerisk.sources.surfaces.surface import Gridded, surface_of

SURFACE = "surface"
WINDOW_COLUMNS = _core.WINDOW_COLUMNS
SURFACE_COLUMNS = (SURFACE, *WINDOW_COLUMNS)


class SurfaceColumns:
    """Collects the surfaces of some of `size` events. The others are rectangles."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._parts: list[tuple[Indices, Sequence[str], Indices | int, Floats]] = []

    def give(self, rows: Indices, texts: Sequence[str], positions: Indices | int, windows: Floats) -> None:
        """Each of the rows gets one of the texts, by its position."""
        self._parts.append((rows, texts, positions, windows))

    def columns(self) -> dict[str, Any]:
        code_of_text = {"": 0}
        codes = np.zeros(self._size, dtype=np.int32)
        all_windows = np.tile(WHOLE_WINDOW, (self._size, 1))
        for rows, texts, positions, windows in self._parts:
            codes[rows] = np.array([code_of_text.setdefault(text, len(code_of_text)) for text in texts])[positions]
            all_windows[rows] = windows
        surfaces = pd.Categorical.from_codes(codes, pd.Index(list(code_of_text)))
        return {SURFACE: surfaces} | dict(zip(WINDOW_COLUMNS, all_windows.T, strict=True))


def joined_events(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One after the other. Each text is still held once, however many events have it."""
    with_surfaces = [table for table in tables if SURFACE in table]
    if not with_surfaces:
        return pd.concat(tables, ignore_index=True)
    texts = pd.Index([""]).append([pd.Categorical(table[SURFACE]).categories for table in with_surfaces]).unique()
    whole = dict(zip(WINDOW_COLUMNS, WHOLE_WINDOW[0], strict=True))
    aligned = []
    for table in tables:
        if SURFACE not in table:
            table = table.assign(surface="", **whole)
        aligned.append(table.assign(surface=pd.Categorical(table[SURFACE]).set_categories(texts)))
    return pd.concat(aligned, ignore_index=True)


def surfaces_in(earthquakes: pd.DataFrame, rows: Indices | slice) -> tuple[list[str], Indices, Indices]:
    """The distinct texts among these rows; which of the rows have one; and the position of each one's text."""
    if SURFACE not in earthquakes:
        return [], np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    surfaces = pd.Categorical(earthquakes[SURFACE])
    codes = surfaces.codes[rows]
    having = np.flatnonzero((surfaces.categories != "")[codes])
    used_codes, positions = np.unique(codes[having], return_inverse=True)
    return surfaces.categories[used_codes].tolist(), having, positions


def give_surfaces(events: _core.Events, earthquakes: pd.DataFrame, rows: Indices) -> None:
    """To the core's events, which are these rows of the table."""
    texts, having, positions = surfaces_in(earthquakes, rows)
    if texts:
        windows = np.column_stack([earthquakes[name].to_numpy()[rows[having]] for name in WINDOW_COLUMNS])
        events.give_surfaces([surface_of(text).native for text in texts], having, positions, windows)


def are_gridded(earthquakes: pd.DataFrame) -> Flags:
    texts, having, positions = surfaces_in(earthquakes, slice(None))
    flags = np.full(len(earthquakes), False)
    flags[having] = np.array([isinstance(surface_of(text), Gridded) for text in texts], dtype=bool)[positions]
    return flags


def read_surface_columns(table: Table) -> dict[str, Any]:
    """Those of a user's table, if any of its events has a surface. Bad cells are noted among its problems."""
    if not table.has(SURFACE):
        return {}
    column = table.column(SURFACE)
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype) and column.notna().all()
    surfaces = pd.Categorical(column if is_categorical else as_text(column))
    # A column of this name that holds no JSON means something else, such as whether the rupture broke the ground.
    if not any(str(text).startswith("{") for text in surfaces.categories):
        return {}
    for code, text in enumerate(surfaces.categories):
        try:
            if text:
                surface_of(text)
        except InputError as error:
            table.flag(surfaces.codes == code, SURFACE, "it is not a surface", error.problems[0].remedy)
    windows = {
        name: table.numbers(name, 0, 1, default=whole)
        for name, whole in zip(WINDOW_COLUMNS, WHOLE_WINDOW[0], strict=True)
    }
    for low, high in (("window_start", "window_end"), ("window_top", "window_bottom")):
        table.flag(windows[high] <= windows[low], high, f"{{}} is not beyond {low}", "Correct it")
    return {SURFACE: surfaces} | windows
