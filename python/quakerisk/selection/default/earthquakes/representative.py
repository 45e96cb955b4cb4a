"""The one earthquake that stands for a peak of the objective.

The objective fixes only magnitude, epicentre and region. All else is the most frequent given the loss, near there: each
node counts by its term rate_j p(l | rupture j) K in the objective at the peak. In turn come the style of faulting, the
depth, the source, among those that have that style and depth, and that source's own depth and plane.

A rupture of that kind is then moved within its source to where the objective is highest. Where only a catalog's own
events may be chosen, the best of that kind is taken, unless one of another kind is much better.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.selection.default.earthquakes.landscape import Causes
from quakerisk.selection.default.earthquakes.nodes import Nodes, RuptureMaker
from quakerisk.selection.numerics import TINY, rows_of_smallest
from quakerisk.selection.objective import kernel_points, kernel_sums
from quakerisk.selection.source_shares import SourceNames
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.cells import Recipes
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.sampling import Patches
from quakerisk.sources.scaling import faulting_style

# Standard deviations within which depths and angles count as alike.
_DEPTH_DEVIATION_KM = 2.0
_ANGLE_DEVIATION_DEG = 12.0
# A source has a depth if this share of its nodes, weighted by how alike they are, lies there.
_SHARE_TO_HAVE_DEPTH = 0.05
# The nodes that tell the most frequent kind: at most so many, and none with a term this far below the largest.
_MOST_NODES = 1500
_LN_NEGLIGIBLE_TERM = 20

# The moves: from so many ruptures, so many variants of each, by these steps in standard deviations of the kernel.
_CLIMBERS = 6
_VARIANTS = 20
_STEPS = (1.0, 0.6, 0.3, 0.15)
# Nodes farther than this from the peak add nothing to the objective near it.
_LOCAL_DISTANCE = 7.0
# Where depth changes nothing else, as down a vertical fault, this share of the objective breaks the tie.
_DEPTH_TIE_BREAK = 0.002
# The share of its objective that a catalog's event may give up for being of the right kind.
_KIND_BONUS = 0.1
_LISTED_CANDIDATES = 300


@dataclass(frozen=True, eq=False)
class Earthquake:
    """One row of a catalog: of the one that the search was given, or of ruptures that it made."""

    catalog: Catalog
    row: int
    point: Floats

    @property
    def event(self) -> pd.DataFrame:
        return self.catalog.events.iloc[[self.row]]


class ListedEvents:
    """A catalog whose own events are the only ones that may be chosen."""

    def __init__(self, catalog: Catalog, resolution: Resolution) -> None:
        self.catalog = catalog
        self.points = kernel_points(catalog.events, resolution)
        self._tree = KDTree(self.points, balanced_tree=False)

    def nearest(self, points: Floats, count: int) -> Indices:
        """The distinct rows among those nearest to any of the points."""
        _, rows = self._tree.query(points, min(count, len(self.points)))
        return np.unique(rows)


def earthquake_at(
    peak: Floats,
    causes: Causes,
    is_counted: Flags,
    names: SourceNames,
    supply: RuptureMaker | ListedEvents,
    rng: np.random.Generator,
) -> Earthquake:
    """Near a point of the kernel, by the objective of the nodes that are counted."""
    nodes = causes.nodes
    distances = np.linalg.norm(nodes.points - peak, axis=1)
    # In logarithms, since a listed event may lie far from every node.
    ln_terms = np.where(is_counted, np.log(causes.rates + TINY) - distances**2 / 2, -np.inf)
    near = rows_of_smallest(-ln_terms, min(_MOST_NODES, int(is_counted.sum())))
    near = near[ln_terms[near] > ln_terms[near[0]] - _LN_NEGLIGIBLE_TERM]
    weights = np.exp(ln_terms[near] - ln_terms[near[0]])
    events, sources = nodes.catalog.events.iloc[near], names.numbers(nodes.catalog)[near]

    is_local = is_counted & (distances < _LOCAL_DISTANCE)
    is_local[near] = True
    local = _LocalObjective(nodes.points[is_local], causes.rates[is_local])

    if isinstance(supply, ListedEvents):
        rows = supply.nearest(peak, _LISTED_CANDIDATES)
        listed_sources = names.numbers(supply.catalog)[rows]
        # The candidates are judged by the nodes, and have no weight themselves.
        likeness = _likeness_to_most_frequent(
            pd.concat([events, supply.catalog.events.iloc[rows]]),
            np.append(sources, listed_sources),
            np.append(weights, np.zeros(len(rows))),
        )[len(near) :]
        # A mode of one source must be an event of that source.
        is_eligible = np.isin(listed_sources, names.numbers(nodes.catalog)[is_counted]) | is_counted.all()
        scores = local.at(supply.points[rows]) * (1 + _KIND_BONUS * likeness) * (is_eligible | ~is_eligible.any())
        row = int(rows[scores.argmax()])
        return Earthquake(supply.catalog, row, supply.points[row])

    typical = near[_likeness_to_most_frequent(events, sources, weights).argmax()]
    starts = _starts_like(typical, near[np.argsort(distances[near], kind="stable")], nodes, supply.patches)
    return _climb(starts, local, nodes.catalog.events["depth_km"].iloc[typical], supply, rng)


def _starts_like(typical: int, nearest_first: Indices, nodes: Nodes, patches: Patches) -> Recipes:
    """The nearest nodes of the typical one's source and branch, given its depth and plane."""
    recipes = nodes.recipes
    assert recipes is not None
    patch, typical_patch = recipes.patch[nearest_first], recipes.patch[typical]
    is_same_source = patches.source_numbers[patch] == patches.source_numbers[typical_patch]
    # The point sources of a pool share its number.
    is_same_source &= patches.source_ids.codes[patch] == patches.source_ids.codes[typical_patch]
    starts = recipes[nearest_first[is_same_source][:_CLIMBERS]]
    # The last two uniforms choose the depth and the plane.
    starts.uniforms[2:] = recipes.uniforms[2:, [typical]]
    return starts


@dataclass(frozen=True, eq=False)
class _LocalObjective:
    points: Floats
    cause_rates: Floats

    def at(self, points: Floats) -> Floats:
        sums, _ = kernel_sums(points, self.points, self.cause_rates[:, None])
        return sums[:, 0]


def _likeness_to_most_frequent(events: pd.DataFrame, source: Indices, weights: Floats) -> Floats:
    """From 0 to 1 for each event, where 1 is the most frequent kind."""
    strike, dip, rake, depth_km = events[["strike", "dip", "rake", "depth_km"]].to_numpy().T
    style = faulting_style(rake)
    likeness = np.asarray(style == np.bincount(style, weights).argmax(), dtype=float)

    scaled_depths = depth_km[:, None] / _DEPTH_DEVIATION_KM
    _, source = np.unique(source, return_inverse=True)
    of_source = np.bincount(source, weights * likeness)
    at_usual_depth = np.bincount(source, weights * likeness * _likeness_to_mode(scaled_depths, weights * likeness))
    has_usual_depth = at_usual_depth >= _SHARE_TO_HAVE_DEPTH * of_source
    likeness *= source == (of_source * (1 + len(source) * has_usual_depth)).argmax()

    likeness *= _likeness_to_mode(scaled_depths, weights * likeness)
    strike_rad, rake_rad = np.radians(strike), np.radians(rake)
    angles = np.column_stack(
        [np.cos(strike_rad), np.sin(strike_rad), np.radians(dip), np.cos(rake_rad), np.sin(rake_rad)]
    )
    likeness *= _likeness_to_mode(angles / np.radians(_ANGLE_DEVIATION_DEG), weights * likeness)
    return likeness


def _likeness_to_mode(values: Floats, weights: Floats) -> Floats:
    """exp(−d² / 2), where d is each row's distance from the row that has the most weight around it."""
    possible = np.flatnonzero(weights)
    sums, _ = kernel_sums(values[possible], values[possible], weights[possible, None])
    mode = values[possible[sums.argmax()]]
    return np.asarray(np.exp(-((values - mode) ** 2).sum(axis=1) / 2))


def _climb(
    climbers: Recipes, local: _LocalObjective, depth_km: float, maker: RuptureMaker, rng: np.random.Generator
) -> Earthquake:
    """A random search with shrinking steps. Each rupture stays in its patch, and keeps its plane."""
    for step in _STEPS:
        variants = _variants(climbers, step, maker, rng)
        catalog = maker.catalog(variants)
        points = kernel_points(catalog.events, maker.resolution)
        off_depth = (catalog.events["depth_km"].to_numpy() - depth_km) / _DEPTH_DEVIATION_KM
        scores = local.at(points) * (1 - _DEPTH_TIE_BREAK * np.minimum(off_depth**2, 1))
        # A table of magnitudes may have bins without earthquakes.
        best = rows_of_smallest(-scores * (catalog.rates > 0), _CLIMBERS)
        climbers = variants[best]
    return Earthquake(catalog, int(best[0]), points[best[0]])


def _variants(climbers: Recipes, step: float, maker: RuptureMaker, rng: np.random.Generator) -> Recipes:
    """The climbers themselves, and copies that are moved by about `step`."""
    variants = climbers[np.tile(np.arange(len(climbers.mag)), _VARIANTS + 1)]
    moves = step * rng.standard_normal((3, len(variants.mag)))
    moves[:, : len(climbers.mag)] = 0
    resolution = maker.resolution
    patch_km = np.maximum(maker.patches.sizes_km[variants.patch], resolution.deviation_km)
    variants.uniforms[:2] = np.clip(variants.uniforms[:2] + moves[:2] * resolution.deviation_km / patch_km, 0, 1)
    variants.mag[:] = np.clip(
        variants.mag + moves[2] * resolution.deviation_mag, *maker.patches.mag_limits(variants.patch)
    )
    return variants
