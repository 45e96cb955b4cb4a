"""Catalogs: weighted events of any hazard."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Keys, Texts, read_only
from quakerisk.base.checks import check_number, check_seed
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.base.written_numbers import as_text
from quakerisk.execution.memory import check_memory
from quakerisk.sources.density import summed_density
from quakerisk.sources.earthquakes import Earthquakes, earthquake_columns
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.sampling import Patches
from quakerisk.sources.surfaces.columns import joined_events

EARTHQUAKE_PARAMETERS = ("mag", "lon", "lat", "depth_km")
# For each set of alternative source models, their names and weights.
Branches = Mapping[str, Mapping[str, float]]
# What a catalog's density is: the user's own, if there is any; a source model's, as in `sources.density`; or, in files
# that the first release saved, that of the one source, branch and depth that drew each event.
DensityKind = Literal["own", "summed", "unsummed"]
# Years are counted from 1.
NO_YEAR = 0
# At the peak of a run, as measured.
_BYTES_PER_EVENT = 240
BYTES_PER_LOSS = 24
# No sign or leading zero, which would be lost, and few enough digits for 64 bits.
_WHOLE_NUMBER = r"0|[1-9][0-9]{0,17}"


@dataclass(frozen=True, eq=False)
class Sampler:
    """How to draw more events like a catalog's, and how its own were drawn."""

    sample: Callable[..., "Catalog"]
    # The scheme, and the cell of the patches that it picked for each event.
    sampling: str
    cells: Indices
    # The source model's, and whether the catalog's ruptures are finite.
    patches: Patches
    finite: bool

    def density(self, events: pd.DataFrame, resolution: Resolution) -> Floats:
        """The source model's, at these events."""
        return summed_density(self.patches.sources, events, self.finite, resolution)


class Catalog(Immutable):
    """Events with their annual rates.

    Catalogs of earthquakes mostly come from `SourceModel.sample`, `SourceModel.event_set` or `read_catalog`. Build one
    yourself for events of any hazard, to go with a loss function of your own. ``len(catalog)`` is the number of events.

    Parameters
    ----------
    parameters : DataFrame or dict of columns
        A row for each event, and a column for each parameter. Text and categorical columns are categories. A column
        `event_id` names the events, which are otherwise numbered from 0.
    rate : float
        The number of events a year, in all.
    density : array_like, optional
        The true density of the parameters at each event, up to a constant: not that from which the events were drawn.
        Without it, `select_scenarios` estimates it from the events.
    weights : array_like, optional
        The events share `rate` in proportion to these. By default they share it equally.

    Attributes
    ----------
    event_id : numpy.ndarray
        The name of each event, as whole numbers or text. Its random numbers follow this, and not its row.
    rates : numpy.ndarray
        The annual rate of each event.
    years : float or None
        The time that the events span, if they are those of so many years.
    warnings : tuple of str
        What was assumed or left out in making it.

    Examples
    --------
    >>> floods = qr.Catalog({"height_m": [1.0, 2.5, 4.0]}, rate=0.2, weights=[7, 2, 1])
    >>> floods
    Catalog(3 events, 0.2 a year, height_m)
    >>> floods.rates
    array([0.14, 0.04, 0.02])
    """

    # Every column but the ids, rates and densities.
    events: pd.DataFrame
    # The columns that a loss function gets, and those among them that do not follow from the others.
    parameter_names: tuple[str, ...]
    free_parameters: tuple[str, ...]
    # Whether `events` has the checked columns of ruptures.
    has_ruptures: bool
    # Where more events come from, if anywhere: a source model, or a `ParametricHazard`.
    sampler: Sampler | None
    parametric_hazard: object
    source_branches: Branches
    density_kind: DensityKind
    # What `density` and `fingerprints` give, where it came with the events.
    given_density: Floats | None
    given_fingerprints: Floats | None
    # So many events were made for a result and not drawn. They have the rate 0, and count in no sampling error.
    made_count: int = 0

    def __init__(
        self,
        parameters: pd.DataFrame | Mapping[str, Any],
        rate: float,
        density: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        events, ids = _checked_events(as_table(parameters, "catalog"))
        size = len(events)
        shares = np.ones(size) if weights is None else _per_event("weights", weights, size)
        self.events = events
        self.parameter_names = self.free_parameters = tuple(events.columns)
        self.has_ruptures = False
        self.event_id: NDArray[Any] = ids
        self.rates = check_number("rate", rate, 0, above=True) * (shares / shares.sum())
        self.given_density = None if density is None else _per_event("density", density, size)
        self.density_kind = "own"
        self.given_fingerprints = None
        self.years: float | None = None
        self.sampler = None
        self.parametric_hazard = None
        self.source_branches = {}
        self.warnings: tuple[str, ...] = ()

    @classmethod
    def from_checked_columns(
        cls,
        events: pd.DataFrame,
        rates: Floats,
        density: Floats | None,
        *,
        density_kind: DensityKind = "own",
        fingerprints: Floats | None = None,
        names: Sequence[str] = EARTHQUAKE_PARAMETERS,
        free: Sequence[str] = EARTHQUAKE_PARAMETERS,
        are_earthquakes: bool = True,
        ids: NDArray[Any] | None = None,
        years: float | None = None,
        warnings: Sequence[str] = (),
        sampler: Sampler | None = None,
        hazard: object = None,
        branches: Branches | None = None,
        made_count: int = 0,
    ) -> "Catalog":
        """Build one without checks or copies. `names` and `free` are its `parameter_names` and `free_parameters`.

        With a `sampler`, it needs no `density`: that is worked out when it is first asked for.

        :meta private:
        """
        catalog = cls.__new__(cls)
        catalog.events = events
        catalog.parameter_names = tuple(names)
        catalog.free_parameters = tuple(free)
        catalog.has_ruptures = are_earthquakes
        catalog.event_id = np.arange(len(events)) if ids is None else ids
        catalog.rates = rates
        catalog.given_density = density
        catalog.density_kind = density_kind
        catalog.given_fingerprints = fingerprints
        catalog.years = years
        catalog.sampler = sampler
        catalog.parametric_hazard = hazard
        catalog.source_branches = branches or {}
        catalog.warnings = tuple(warnings)
        catalog.made_count = made_count
        return catalog

    def __len__(self) -> int:
        return len(self.rates)

    def __repr__(self) -> str:
        return f"Catalog({len(self):,} events, {self.rate:.4g} a year, {', '.join(map(str, self.parameter_names))})"

    @property
    def rate(self) -> float:
        """The number of events a year, in all."""
        return float(self.rates.sum())

    @property
    def weights(self) -> Floats:
        """Each event's share of `rate`."""
        return np.asarray(self.rates / self.rate)

    @property
    def density(self) -> Floats | None:
        """The true density at each event, or None if it is not known.

        From a source model, it is the annual rate of earthquakes per unit of magnitude and km² of the map, at the
        event's magnitude and epicentre and in its tectonic region, summed over sources, branches, depths and planes.
        Points and faults are spread over 10 km, and listed magnitudes over 0.2.
        """
        return self.given_density if self.sampler is None else self._summed_density

    @cached_property
    def _summed_density(self) -> Floats:
        assert self.sampler is not None
        return read_only(self.sampler.density(self.events, Resolution()))

    @property
    def fingerprints(self) -> Floats:
        """By which a checkpoint tells events with the same ids apart, such as those that a search makes up.

        :meta private:
        """
        if self.given_fingerprints is not None:
            return self.given_fingerprints
        return self.rates if self.given_density is None else self.given_density

    @property
    def parameters(self) -> pd.DataFrame:
        """The columns that a loss function gets, in its order."""
        return self.events[list(self.parameter_names)]

    def to_frame(self) -> pd.DataFrame:
        """Give the events as a table.

        Returns
        -------
        DataFrame
            A copy, with a row for each event: `event_id`, every column of the events, the annual `rate`, and `density`,
            which is NaN if it is not known.
        """
        return self.frame_of(slice(None)).copy()

    @property
    def is_parametric(self) -> bool:
        """Whether it was drawn from a `ParametricHazard`, which `ParametricHazard.of` then gives.

        :meta private:
        """
        return self.parametric_hazard is not None

    @property
    def is_from_source_model(self) -> bool:
        """Whether it was drawn from one, though it may have been saved and read since.

        :meta private:
        """
        return self.density_kind != "own"

    @property
    def has_own_density(self) -> bool:
        """Whether its `density` is the user's, as opposed to none or that of a source model.

        :meta private:
        """
        return self.given_density is not None and not self.is_from_source_model

    def followed_by(self, added: "Catalog", rates: Floats) -> "Catalog":
        """Its events and then more of the same hazard, which get the next ids. `rates` are those of them all.

        Added events fall in no `year`. If they leave all the rate to the others, they count as made and not drawn.

        :meta private:
        """
        events = (
            joined_events([self.events, added.events])
            if self.has_ruptures
            else pd.concat([self.events, added.events], ignore_index=True)
        )
        if "year" in events:
            events["year"] = events["year"].fillna(NO_YEAR).astype(np.int64)
        keeps_its_rates = np.array_equal(rates[: len(self)], self.rates)
        return Catalog.from_checked_columns(
            events,
            rates,
            None if self.given_density is None else np.append(self.given_density, np.asarray(added.given_density)),
            density_kind=self.density_kind,
            fingerprints=np.append(self.fingerprints, added.fingerprints),
            names=self.parameter_names,
            free=self.free_parameters,
            are_earthquakes=self.has_ruptures,
            years=self.years if keeps_its_rates else None,
            warnings=self.warnings,
            sampler=self.sampler,
            hazard=self.parametric_hazard,
            branches=self.source_branches,
            made_count=self.made_count + (len(added) if keeps_its_rates else 0),
        )

    def followed_by_made(self, other: "Catalog", first_row: int) -> "Catalog":
        """Its events and then, with the rate 0, those of another catalog from this row on.

        :meta private:
        """
        if first_row == len(other):
            return self
        no_rates = np.zeros(len(other) - first_row)
        density = None if other.given_density is None else other.given_density[first_row:]
        fingerprints = other.fingerprints[first_row:]
        made = Catalog.from_checked_columns(other.events.iloc[first_row:], no_rates, density, fingerprints=fingerprints)
        return self.followed_by(made, np.append(self.rates, no_rates))

    def row_of(self, event_id: int | str) -> int:
        """The position of an event that a user names.

        :meta private:
        """
        rows = np.flatnonzero(self.event_id == event_id)
        if not len(rows):
            raise refuse("event_id", f"the catalog has no event {event_id!r}", "Give one of its ids")
        return int(rows[0])

    def frame_of(self, rows: Indices | slice) -> pd.DataFrame:
        """Some rows of `to_frame`, which may share their memory with the catalog.

        :meta private:
        """
        columns: dict[Any, Any] = {"event_id": self.event_id[rows]}
        for label, column in self.events.items():
            columns[label] = column.array[rows]
        density = np.full(len(self), np.nan) if self.density is None else self.density
        # A user's parameter of the same name stands.
        columns.setdefault("rate", self.rates[rows])
        columns.setdefault("density", density[rows])
        return pd.DataFrame(columns, copy=False)

    @cached_property
    def event_keys(self) -> Keys:
        """The ids as 64 bits each, which key the events' random numbers.

        :meta private:
        """
        if self.event_id.dtype == object:
            return _core.item_keys(self.event_id.tolist())
        return self.event_id.astype(np.int64, copy=False).view(np.uint64)

    @cached_property
    def earthquakes(self) -> Earthquakes:
        """The events as ruptures. It refuses events that are not earthquakes.

        :meta private:
        """
        if self.has_ruptures:
            return Earthquakes(self.events, [])
        return earthquake_columns(Table(self.events, "catalog"), rupture=None)


def _checked_events(table: Table) -> tuple[pd.DataFrame, NDArray[Any]]:
    """A copy of the parameters' columns, and the ids."""
    table.require()
    labels = [label for label in table.frame.columns if column_key(label) != "event_id"]
    has_ids = len(labels) < len(table.frame.columns)
    ids = event_ids(table) if has_ids else np.arange(len(table))
    events = table.frame[labels]
    for label in labels:
        if pd.api.types.is_numeric_dtype(events[label]):
            table.numbers(column_key(label))
        else:
            table.text(column_key(label))
    table.finish()
    if not labels:
        raise refuse("parameters", "there are no parameters", "Add a column for each")
    return events.reset_index(drop=True).copy(), ids


def _per_event(field: str, values: ArrayLike, size: int) -> Floats:
    """Checked to be one for each event, none negative and not all zero."""
    array = np.asarray(values)
    if array.shape != (size,):
        raise refuse(field, f"its shape is {array.shape}, for {size} events", "Give one number for each event")
    table = as_table({field: array}, "catalog")
    numbers = table.numbers(field, 0)
    table.finish()
    if not numbers.any():
        raise refuse(field, "every value is zero", "Give positive numbers")
    return numbers


def as_ids(names: Texts) -> NDArray[Any]:
    """Whole numbers if that loses nothing, else text."""
    are_whole_numbers = as_text(pd.Series(names)).str.fullmatch(_WHOLE_NUMBER).all()
    return names.astype(np.int64) if are_whole_numbers else names


def event_ids(table: Table) -> NDArray[Any]:
    """The column `event_id`, or without it positions from 0."""
    if not table.has("event_id"):
        return np.arange(len(table))
    return as_ids(table.text("event_id", unique=True))


def as_earthquakes(events: Catalog | TableLike) -> Catalog:
    """Given earthquakes, whose rates do not matter. A dict of single values is one."""
    if isinstance(events, Catalog):
        return events
    if isinstance(events, Mapping) and not any(np.ndim(value) for value in events.values()):
        events = {name: [value] for name, value in events.items()}
    table = as_table(events, "earthquake")
    ruptures, warnings = earthquake_columns(table, rupture=None)
    ids = event_ids(table)
    table.finish()
    return Catalog.from_checked_columns(ruptures, np.ones(len(table)), None, ids=ids, warnings=warnings)


def independent_draws(catalog: Catalog) -> float:
    """For standard errors. The events of some years are a Poisson process, the limit of infinitely many draws."""
    return len(catalog) - catalog.made_count if catalog.years is None else math.inf


def event_generator(seed: int) -> np.random.Generator:
    """The random numbers from which a catalog is drawn."""
    return np.random.Generator(np.random.Philox(check_seed(seed)))


def check_catalog(catalog: Catalog) -> None:
    if not isinstance(catalog, Catalog):
        raise refuse("catalog", f"a {type(catalog).__name__} is not allowed", "Pass a Catalog, as sample() gives one")


def check_room_for_events(field: str, count: float, loss_types: int = 1) -> None:
    """Refuse a catalog that would not fit in memory with the losses and curves of so many loss types."""
    remedy = "Use fewer events; focused sampling needs far fewer than a set of years"
    check_memory(field, f"{count:,.0f} events", count * (_BYTES_PER_EVENT + BYTES_PER_LOSS * loss_types), remedy)
