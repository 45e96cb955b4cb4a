"""Nodes: the weighted ruptures over which the objective is summed. Their losses are never drawn.

A source model gives as many as are wanted, where they are wanted. First a survey of the whole model tells roughly where
the causes of each loss lie. That part is cut into cells about as large as the resolution, and a cell c then gets nodes
in proportion to

    rate_c p_c window_c,

where p_c is the mean likelihood of the survey's nearest nodes, and the window is 1 near the earthquakes that may be the
best. A node stands for its cell's rate over the number of nodes expected there, so the choice changes no expectation.

A catalog without a source model has only its own events as nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.selection.default.earthquakes.traits import Describer, Traits
from quakerisk.selection.numerics import TINY
from quakerisk.selection.objective import kernel_points, points_at, region_numbers
from quakerisk.sources.catalog import Catalog, Sampler
from quakerisk.sources.cells import Cells, Recipes
from quakerisk.sources.picked_events import picked_events
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.source import UNIFORMS_PER_EVENT
from quakerisk.sources.sphere import nearest_km
from quakerisk.systems.engine_model import EngineModel, LocatedModel

# A survey that cannot be focused on a system needs more.
_SURVEY_NODES = 24_000
_UNFOCUSED_SURVEY_NODES = 80_000
# Between the survey's nodes, the likelihood changes about as much over this distance as over this step of magnitude.
_ALIKE = Resolution(km=30, mag=0.6)
# So many neighbours mostly include the rare depth or plane that shakes hardest.
_NEIGHBOURS = 32

# Of each target's cause rate: the part whose surroundings are cut into cells, the part whose cells are kept, and the
# part whose cells are split down to the resolution.
_SURROUNDED_SHARE = 0.998
_KEPT_SHARE = 0.998
_SPLIT_SHARE = 0.98
_SURROUNDINGS_KM = 80
# Splitting stops short of the resolution rather than add more cells than this.
_MOST_ADDED_CELLS = 40_000
_CELLS_PER_RESOLUTION = 1.3

# The survey's likelihood is rough. Half of the chances follow only its root, so that no node stands for very much.
_LIKELIHOOD_POWERS = (1.0, 0.5)
# Of the nodes, the shares that are spread over all causes whatever the window, and evenly over all cells.
_UNWINDOWED_SHARE = 0.08
_EVEN_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Nodes:
    """Ruptures with their annual rates, their traits, and their points for the kernel."""

    catalog: Catalog
    traits: Traits
    points: Floats
    # Nodes that are a sample have two independent halves, whose difference tells the error of a sum. None if exact.
    in_first_half: Flags | None
    # None for the events of a catalog.
    recipes: Recipes | None = None

    def __len__(self) -> int:
        return len(self.catalog)


class Window(Protocol):
    def __call__(self, points: Floats, radii: Floats) -> Floats:
        """How much the balls around these points of the kernel matter, from 0 to 1."""


class RuptureMaker:
    """Makes ruptures like those of a catalog, from its source model."""

    def __init__(self, catalog: Catalog, sampler: Sampler, describer: Describer, resolution: Resolution) -> None:
        self.patches = sampler.patches
        self.finite = sampler.finite
        self.resolution = resolution
        self._catalog = catalog
        self._describer = describer

    def catalog(self, recipes: Recipes, rates: Floats | None = None) -> Catalog:
        """Without `rates`, an event's rate only tells whether the source model has it at all."""
        has_branches = bool(self._catalog.source_branches)
        picked = picked_events(self.patches, recipes.picks(self.patches), recipes.uniforms, self.finite, has_branches)
        rates = picked.rates if rates is None else rates
        free = self._catalog.free_parameters
        return Catalog.from_checked_columns(picked.table, rates, None, fingerprints=picked.fingerprints, free=free)

    def nodes(self, recipes: Recipes, rates: Floats) -> Nodes:
        """From two halves, one after the other."""
        catalog = self.catalog(recipes, rates)
        in_first_half = np.arange(len(catalog)) < len(catalog) // 2
        points = kernel_points(catalog.events, self.resolution)
        return Nodes(catalog, self._describer.traits(catalog), points, in_first_half, recipes)

    def survey(self, model: EngineModel, rng: np.random.Generator) -> Nodes:
        """Over the whole source model, focused on the system if it lies anywhere."""
        if isinstance(model, LocatedModel):
            focus = self.patches.focus_on(model.lon, model.lat, self.finite)
            picks = self.patches.pick_focused(focus, _SURVEY_NODES, rng)
        else:
            picks = self.patches.pick_uniform_magnitude(_UNFOCUSED_SURVEY_NODES, rng)
        uniforms = rng.random((UNIFORMS_PER_EVENT, len(picks.mag)))
        recipes = Recipes(self.patches.positions(picks), picks.mag, uniforms)
        return self.nodes(recipes, self.catalog(recipes).rates / picks.sampling_density)


class CauseCells:
    """The cells of a source model that hold the causes of some target losses, and the nodes that they give."""

    def __init__(self, maker: RuptureMaker, survey: Nodes, likelihoods: Sequence[Floats]) -> None:
        """`likelihoods` has, for each target, a value at each node of the survey."""
        self._maker = maker
        coarse, importance = _coarse_cells(maker, survey, likelihoods)
        cells = _split_where_important(coarse, importance, maker.resolution)
        events = maker.catalog(cells.middles()).events
        points = kernel_points(events, maker.resolution)
        # Copies of one cell on several branches must follow each other, for their nodes to be evenly spread together.
        order = np.lexsort(np.round(points).T)
        self._cells = cells[order]
        self._points = points[order]
        self._nearest_in_survey = _nearest(
            kernel_points(events, _ALIKE)[order], kernel_points(survey.catalog.events, _ALIKE)
        )
        self.survey = survey

    def draw(self, survey_likelihood: Floats, window: Window | None, size: int, rng: np.random.Generator) -> Nodes:
        """`size` nodes for a target that has this likelihood at the survey's nodes."""
        cells, resolution = self._cells, self._maker.resolution
        likelihood = survey_likelihood[self._nearest_in_survey].mean(axis=1)
        weights = [cells.rates * likelihood**power for power in _LIKELIHOOD_POWERS]
        of_causes = in_window = np.mean([_as_shares(weight) for weight in weights], axis=0)
        if window is not None:
            radii = np.hypot(cells.sizes_km / resolution.deviation_km, resolution.mag / resolution.deviation_mag) / 2
            matters = window(self._points, radii)
            in_window = np.mean([_as_shares(weight * matters) for weight in weights], axis=0)
        chances = in_window + _UNWINDOWED_SHARE * of_causes + _EVEN_SHARE / len(cells)
        recipes, rates = cells.draw(chances, size // 2, 2, rng)
        return self._maker.nodes(recipes, rates / 2)


def _coarse_cells(maker: RuptureMaker, survey: Nodes, likelihoods: Sequence[Floats]) -> tuple[Cells, Floats]:
    """Whole patches in bins of magnitude, with the least share of a target's causes that reaches down to each.

    A fault's ruptures can lie far from their patch, so cells and nodes are compared by where their patches lie.
    """
    assert survey.recipes is not None
    patches = maker.patches
    lon, lat, _ = patches.centres.T
    is_cause = _reach_shares([survey.catalog.rates * values for values in likelihoods]) <= _SURROUNDED_SHARE
    cause_patches = np.unique(survey.recipes.patch[is_cause])
    is_near = nearest_km(lon, lat, lon[cause_patches], lat[cause_patches]) < _SURROUNDINGS_KM
    cells = Cells.of(patches, np.flatnonzero(is_near), maker.resolution.mag)

    region = region_numbers(pd.DataFrame({"tectonic_region": patches.regions}))

    def patch_points(patch: Indices, mag: Floats) -> Floats:
        return points_at(lon[patch], lat[patch], mag, region[patch], _ALIKE)

    nearest = _nearest(patch_points(cells.patch, cells.mag), patch_points(survey.recipes.patch, survey.recipes.mag))
    reach_shares = _reach_shares([cells.rates * values[nearest].mean(axis=1) for values in likelihoods])
    kept = np.flatnonzero(reach_shares <= _KEPT_SHARE)
    return cells[kept], reach_shares[kept]


def _reach_shares(cause_rates: Sequence[Floats]) -> Floats:
    """For each item, the share of a target's causes that larger items make up: the least over the targets."""
    least = np.ones(len(cause_rates[0]))
    for rates in cause_rates:
        falling = np.argsort(-rates, kind="stable")
        shares = _as_shares(rates[falling])
        least[falling] = np.minimum(least[falling], np.cumsum(shares) - shares)
    return least


def _split_where_important(cells: Cells, reach_shares: Floats, resolution: Resolution) -> Cells:
    wanted_km = resolution.km / _CELLS_PER_RESOLUTION
    while True:
        parts = np.where(reach_shares <= _SPLIT_SHARE, np.ceil(cells.sizes_km / wanted_km), 1)
        parts = np.maximum(parts, 1).astype(np.intp)
        if (parts**2 - 1).sum() <= _MOST_ADDED_CELLS:
            return cells.split(parts)
        wanted_km *= 1.2


def _nearest(points: Floats, survey_points: Floats) -> Indices:
    """The rows of each point's nearest nodes. Points that all but coincide, as on many branches, share one search."""
    rounded = np.round(4 * points).astype(np.int64)
    keys = rounded @ np.array([73_856_093, 19_349_663_001, 83_492_791_000_003, 1, 1009])
    _, first_rows, copy_of = np.unique(keys, return_index=True, return_inverse=True)
    _, rows = KDTree(survey_points).query(points[first_rows], _NEIGHBOURS)
    return np.asarray(rows)[copy_of]


def _as_shares(weights: Floats) -> Floats:
    return np.asarray(weights / (weights.sum() + TINY))
