"""The arguments of a selection, checked before any loss is drawn.

Events with annual rates r_i can give a t-year loss only if 1 / sum(r_i) <= t <= 1 / min(r_i). A `ParametricHazard` of
annual rate lambda has no events yet: it gets a first sample of n0 = 10 lambda t for the longest return period t, so
that ten of them are expected beyond that loss (Rosero-Velásquez and Straub 2022, section 4.1), as far as the budget
allows.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.checks import check_choice, check_integer, check_seed, positive_numbers
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.return_periods import is_beyond, least_rate
from quakerisk.selection.published.catalog_method import Published
from quakerisk.selection.published.continuous import PublishedContinuous
from quakerisk.sources.catalog import Catalog, check_catalog
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.sources.resolution import Resolution

# None stands for the default method.
Method = Published | PublishedContinuous | None

MORE_EVENTS_REMEDY = "Ask for a shorter return period, or use more events or years, or focused sampling"

_APPROACHES = ("occurrence", "exceedance")
_METHOD_NAMES = ("published",)
_FEWEST_EVENTS = 10

# For a ParametricHazard: its budget of evaluations, and the part of it that the first sample takes.
_USUAL_BUDGET = 10_000
_SMALLEST_BUDGET = 100
_LEAST_FIRST_SHARE = 0.2
_MOST_FIRST_SHARE = 0.6
_EVENTS_BEYOND_TARGET = 10


@dataclass(frozen=True)
class Request:
    """What a selection is asked for. Of `return_periods` and `losses`, one is empty."""

    catalog: Catalog
    return_periods: list[float]
    losses: list[float]
    by_exceedance: bool
    method: Method
    # The most evaluations. It may be infinite.
    budget: float
    seed: int
    # None where the user has left it open.
    resolution: Resolution | None

    @property
    def is_about_earthquakes(self) -> bool:
        """Whether the objective is that of `selection.objective`, and not likelihood times a density of the user's."""
        return self.catalog.has_ruptures and not self.catalog.has_own_density and not self.catalog.is_parametric


def read_request(
    events: Catalog | ParametricHazard,
    *,
    return_periods: float | Iterable[float] | None,
    losses: float | Iterable[float] | None,
    approach: str,
    method: str | Method,
    max_evaluations: int | None,
    seed: int,
    resolution_km: float | None,
    resolution_mag: float | None,
) -> Request:
    """Check the arguments of `select_scenarios`, and draw the first sample of a `ParametricHazard`."""
    check_choice("approach", approach, _APPROACHES)
    method = _check_method(method, events)
    seed = check_seed(seed)
    if (return_periods is None) == (losses is None):
        raise refuse("return_periods", "the target is not clear", "Give either return_periods or losses")
    return_periods = [] if return_periods is None else positive_numbers("return_periods", return_periods)
    losses = [] if losses is None else positive_numbers("losses", losses)

    runs = method.runs if isinstance(method, Published) else 1
    if isinstance(events, ParametricHazard):
        if max_evaluations is None:
            max_evaluations = runs * _USUAL_BUDGET
        max_evaluations = check_integer("max_evaluations", max_evaluations, runs * _SMALLEST_BUDGET)
        events = _first_sample(events, return_periods, max_evaluations // runs, seed)
    check_catalog(events)
    check_request(events, return_periods, max_evaluations, runs)

    return Request(
        catalog=events,
        return_periods=return_periods,
        losses=losses,
        by_exceedance=approach == "exceedance",
        method=method,
        budget=max_evaluations or math.inf,
        seed=seed,
        resolution=check_resolution(events, resolution_km, resolution_mag),
    )


def check_resolution(catalog: Catalog, km: float | None, mag: float | None) -> Resolution | None:
    if km is None and mag is None:
        return None
    if catalog.has_own_density or not catalog.has_ruptures:
        field = "resolution_mag" if km is None else "resolution_km"
        raise refuse(field, "it serves only earthquakes that have no density of their own", "Leave it out")
    return Resolution.checked(km, mag)


def check_request(catalog: Catalog, return_periods: Iterable[float], max_evaluations: int | None, runs: int) -> None:
    """Refuse what no losses could make right."""
    if len(catalog) < _FEWEST_EVENTS:
        raise refuse("catalog", f"{len(catalog)} events are too few to choose from", f"Give at least {_FEWEST_EVENTS}")
    if max_evaluations is not None and check_integer("max_evaluations", max_evaluations, 1) < runs * len(catalog):
        message = f"{max_evaluations:,} is less than the {len(catalog):,} events, which need one evaluation each"
        if runs > 1:
            message = f"{max_evaluations:,} is less than {runs} runs need to evaluate the {len(catalog):,} events once"
        raise refuse("max_evaluations", message, "Raise it, or use a smaller catalog")
    _check_return_periods(catalog, return_periods)


def check_events_differ(catalog: Catalog) -> None:
    if all((column == column.iloc[0]).all() for _, column in catalog.parameters.items()):
        raise refuse("parameters", "all events have the same parameters", "Give events to choose between")


def _check_return_periods(catalog: Catalog, return_periods: Iterable[float]) -> None:
    total_rate = catalog.rate
    rarest_rate = catalog.rates[catalog.rates > 0].min()
    problems = []
    for years in return_periods:
        if total_rate < least_rate(years):
            shortest = 1 / total_rate
            message = f"there is no {years:g}-year loss, since the catalog has an event once in {shortest:.3g} years"
            problems.append(Problem(message, "Ask for a longer return period", field="return_periods"))
        elif is_beyond(years, rarest_rate):
            longest = 1 / rarest_rate
            message = f"{years:g} years is beyond the catalog, whose rarest event stands for {longest:,.0f} years"
            problems.append(Problem(message, MORE_EVENTS_REMEDY, field="return_periods"))
    if problems:
        raise InputError(*problems)


def _check_method(method: str | Method, events: Catalog | ParametricHazard) -> Method:
    if not isinstance(method, Published | PublishedContinuous | None):
        check_choice("method", method, _METHOD_NAMES)
        return PublishedContinuous() if isinstance(events, ParametricHazard) else Published()
    if isinstance(method, PublishedContinuous) and isinstance(events, Catalog) and not events.is_parametric:
        raise refuse("method", "the 2022 method needs distributions", "Pass a ParametricHazard, or a sample of one")
    return method


def _first_sample(hazard: ParametricHazard, return_periods: Sequence[float], budget: int, seed: int) -> Catalog:
    wanted = _EVENTS_BEYOND_TARGET * hazard.rate * max(return_periods, default=0)
    size = np.clip(wanted, _LEAST_FIRST_SHARE * budget, _MOST_FIRST_SHARE * budget)
    return hazard.sample(math.ceil(size), seed=seed)
