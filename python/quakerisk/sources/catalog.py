"""Catalogs: weighted events of any hazard."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Keys, Texts
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.base.written_numbers import as_text
from quakerisk.execution.memory import check_memory
from quakerisk.sources.earthquakes import earthquake_columns

if TYPE_CHECKING:
    from quakerisk.sources.parametric import ParametricHazard

EARTHQUAKE_PARAMETERS = ("mag", "lon", "lat", "depth_km")
# For each set of alternative source models, their names and weights.
Branches = Mapping[str, Mapping[str, float]]
# At the peak of a run, as measured.
_BYTES_PER_EVENT, BYTES_PER_LOSS = 240, 24


def check_room_for_events(field: str, count: float, measures: int = 1) -> None:
    """For a catalog, and for the losses and curves of so many measures."""
    remedy = "Use fewer events; focused sampling needs far fewer than a set of years"
    check_memory(field, f"{count:,.0f} events", count * (_BYTES_PER_EVENT + BYTES_PER_LOSS * measures), remedy)


def as_ids(names: Texts) -> NDArray[Any]:
    """Whole numbers if that loses nothing, else text."""
    return names.astype(np.int64) if as_text(pd.Series(names)).str.fullmatch(r"0|[1-9][0-9]{0,17}").all() else names


def event_ids(table: Table) -> NDArray[Any]:
    """Without the column, positions from 0."""
    return as_ids(table.text("event_id", unique=True)) if table.has("event_id") else np.arange(len(table))


def _per_event(field: str, values: ArrayLike, size: int) -> Floats:
    array = np.asarray(values)
    if array.shape != (size,):
        raise refuse(field, f"its shape is {array.shape}, for {size} events", "Give one number for each event")
    table = as_table({field: array}, "catalog")
    numbers = table.numbers(field, 0)
    table.finish()
    if not numbers.any():
        raise refuse(field, "every value is zero", "Give positive numbers")
    return numbers


@dataclass(frozen=True)
class Sampler:
    """How to draw more events like a catalog's, and whether its own were focused on an exposure."""

    sample: Callable[..., "Catalog"]
    focused: bool


class Catalog(Immutable):
    """Events with their annual rates.

    `parameters` has a row for each event and a column for each parameter; text and categorical columns are
    categories. A column `event_id` names the events. `rate` is the number of events a year in all, shared among
    them in proportion to `weights`. `density` is the true density of the parameters at each event, up to a
    constant: not that from which the events were drawn.
    """

    def __init__(
        self,
        parameters: pd.DataFrame | Mapping[str, Any],
        rate: float,
        density: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        table = as_table(parameters, "catalog")
        table.require()
        named = any(column_key(label) == "event_id" for label in table.frame.columns)
        ids = event_ids(table) if named else np.arange(len(table))
        events = table.frame[[label for label in table.frame.columns if column_key(label) != "event_id"]]
        for label in events.columns:
            if pd.api.types.is_numeric_dtype(events[label]):
                table.numbers(column_key(label))
            else:
                table.text(column_key(label))
        table.finish()
        if events.columns.empty:
            raise refuse("parameters", "there are no parameters", "Add a column for each")
        shares = np.ones(len(table)) if weights is None else _per_event("weights", weights, len(table))
        self.events = events.reset_index(drop=True).copy()
        self.parameter_names = self.free_parameters = tuple(events.columns)
        self.has_ruptures = False
        self.event_id: NDArray[Any] = ids
        self.rates = check_number("rate", rate, 0, above=True) * (shares / shares.sum())
        self.density = None if density is None else _per_event("density", density, len(table))
        self.years: float | None = None
        self.sampler: Sampler | None = None
        self.parametric_hazard: ParametricHazard | None = None
        self.source_branches: Branches = {}
        self.warnings: tuple[str, ...] = ()

    @classmethod
    def from_checked_columns(
        cls,
        events: pd.DataFrame,
        rates: Floats,
        density: Floats | None,
        *,
        names: Sequence[str] = EARTHQUAKE_PARAMETERS,
        free: Sequence[str] = EARTHQUAKE_PARAMETERS,
        are_earthquakes: bool = True,
        ids: NDArray[Any] | None = None,
        years: float | None = None,
        warnings: Sequence[str] = (),
        sampler: Sampler | None = None,
        hazard: "ParametricHazard | None" = None,
        branches: Branches | None = None,
    ) -> "Catalog":
        """From checked columns. `free` names the parameters that do not follow from the others."""
        catalog = cls.__new__(cls)
        catalog.events = events
        catalog.parameter_names, catalog.free_parameters = tuple(names), tuple(free)
        catalog.has_ruptures, catalog.sampler, catalog.parametric_hazard = are_earthquakes, sampler, hazard
        catalog.event_id = np.arange(len(events)) if ids is None else ids
        catalog.rates, catalog.density, catalog.years, catalog.warnings = rates, density, years, tuple(warnings)
        catalog.source_branches = branches or {}
        return catalog

    def __len__(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        return f"Catalog({len(self):,} events, {self.rate:.4g} a year, {', '.join(map(str, self.parameter_names))})"

    @property
    def rate(self) -> float:
        """Events a year, in all."""
        return float(self.rates.sum())

    @property
    def weights(self) -> Floats:
        return np.asarray(self.rates / self.rate)

    @property
    def parameters(self) -> pd.DataFrame:
        """The columns that a loss function gets, in its order."""
        return self.events[list(self.parameter_names)]

    def to_frame(self) -> pd.DataFrame:
        """Every column, with `event_id`, `rate` and `density`."""
        return self.frame_of(slice(None)).copy()

    def row_of(self, event_id: int | str) -> int:
        rows = np.flatnonzero(self.event_id == event_id)
        if not len(rows):
            raise refuse("event_id", f"the catalog has no event {event_id!r}", "Give one of its ids")
        return int(rows[0])

    def frame_of(self, rows: Indices | slice) -> pd.DataFrame:
        density = np.full(len(self), np.nan) if self.density is None else self.density
        own: dict[Any, Any] = {label: column.array[rows] for label, column in self.events.items()}
        added = {name: values[rows] for name, values in (("rate", self.rates), ("density", density)) if name not in own}
        return pd.DataFrame({"event_id": self.event_id[rows], **own, **added}, copy=False)

    @cached_property
    def event_keys(self) -> Keys:
        if self.event_id.dtype == object:
            return _core.item_keys(self.event_id.tolist())
        return self.event_id.astype(np.int64, copy=False).view(np.uint64)

    @cached_property
    def earthquakes(self) -> tuple[pd.DataFrame, list[str]]:
        """The rupture columns and `tectonic_region`, and warnings about what had to be assumed."""
        if self.has_ruptures:
            return self.events, []
        return earthquake_columns(Table(self.events, "catalog"), rupture=None)


def as_earthquakes(events: Catalog | TableLike) -> Catalog:
    """Given earthquakes, whose rates do not matter. A dict of single values is one."""
    if isinstance(events, Catalog):
        return events
    if isinstance(events, Mapping) and not any(np.ndim(value) for value in events.values()):
        events = {name: [value] for name, value in events.items()}
    table = as_table(events, "earthquake")
    columns, warnings = earthquake_columns(table, None)
    ids = event_ids(table)
    table.finish()
    return Catalog.from_checked_columns(columns, np.ones(len(table)), None, ids=ids, warnings=warnings)


def independent_draws(catalog: Catalog) -> float:
    return len(catalog) if catalog.years is None else math.inf


def check_catalog(catalog: Catalog) -> None:
    if not isinstance(catalog, Catalog):
        raise refuse("catalog", f"a {type(catalog).__name__} is not allowed", "Pass a Catalog, as sample() gives one")
