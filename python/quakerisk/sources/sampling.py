"""Sampling schemes. Each picks a patch and a magnitude for every event, and says how likely it was to.

This is importance sampling. An event's annual rate is the source's rate density at the pick, over the density that the
pick was drawn from and the number of events. So every scheme estimates the same losses, with different errors.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.sources.source import PatchedSource
from quakerisk.sources.sphere import nearest_km

# Focused sampling draws this share as uniform-magnitude sampling does, so that no event is out of reach.
_UNFOCUSED_SHARE = 0.1
# It cuts each source's magnitudes into so many bins. A cell is one bin of one patch.
_MAG_BINS = 20
# A table of magnitudes may end in bins without earthquakes, which this share of the rate stays below.
_ALL_BUT_ROUNDING = 1 - 1e-12

# The damage potential that it follows is a rough guess, which changes errors and never expectations.
# It is about 1 for this magnitude at this range, and grows by so many powers of ten with each unit of magnitude.
_REFERENCE_MAG = 7
_REFERENCE_RANGE_KM = 50
_LOG10_PER_MAG = 0.9
# It stops growing at this magnitude, and levels off at this value, where damage is near certain.
_SATURATION_MAG = 8.5
_SATURATION = 8
# Added to every range, so that it stays finite right at a rupture.
_NEAR_FIELD_KM = 20


@dataclass(frozen=True)
class Picks:
    """For each event the number of its source, that of its patch within the source, and its magnitude.

    `sampling_density` is the chance of drawing that patch, per unit of magnitude at that magnitude.
    """

    source: Indices
    patch: Indices
    mag: Floats
    sampling_density: Floats
    are_focused: bool = False

    def by_source(self) -> Iterator[tuple[int, Indices]]:
        """The number of each source that was picked, with the rows of its events."""
        counts = np.bincount(self.source)
        picked = np.flatnonzero(counts)
        # NumPy sorts short integers by their digits, which is quicker.
        short_numbers = self.source.astype(np.min_scalar_type(len(counts)))
        order = np.argsort(short_numbers, kind="stable")
        rows = np.split(order, counts[picked].cumsum()[:-1])
        return zip(picked.tolist(), rows, strict=True)


@dataclass(frozen=True)
class Focus:
    """For each cell, patch by patch: its annual rate, and its chance of being picked."""

    rates: Floats
    chances: Floats


def _stratified(size: int, rng: np.random.Generator) -> Floats:
    """Uniform draws, one in each of `size` equal parts, in random order."""
    return (rng.permutation(size) + rng.random(size)) / size


def _weighted_choice(weights: Floats, uniforms: Floats) -> Indices:
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative[:-1], uniforms * float(cumulative[-1]), side="right")


def _as_categories(labels: list[str] | Texts) -> pd.Categorical:
    codes, names = pd.factorize(np.asarray(labels, dtype=object), sort=True)
    return pd.Categorical.from_codes(codes, pd.Index(list(names)))


class Patches:
    """The patches of all sources in one list, and the schemes that pick from it."""

    def __init__(self, sources: Sequence[PatchedSource]) -> None:
        self.sources = sources
        patch_counts = [len(source.areas_km2) for source in sources]
        self._first_of_source = np.cumsum(patch_counts) - patch_counts
        # These have a value for each patch.
        self.source_numbers = np.repeat(np.arange(len(sources)), patch_counts)
        self._within_source = np.concatenate([np.arange(count) for count in patch_counts])
        self.rates = np.concatenate([source.rate_per_year * source.shares for source in sources])
        self._share = self.rates / self.rates.sum()
        self._min_mag = np.array([source.mfd.min_mag for source in sources])[self.source_numbers]
        self._mag_span = np.array([source.mfd.max_mag for source in sources])[self.source_numbers] - self._min_mag

    @cached_property
    def centres(self) -> Floats:
        """Rows of lon, lat and depth in km."""
        return np.concatenate([source.centres for source in self.sources])

    @cached_property
    def sizes_km(self) -> Floats:
        return np.concatenate([source.sizes_km for source in self.sources])

    @cached_property
    def have_true_surfaces(self) -> bool:
        return any(source.has_true_surfaces for source in self.sources)

    @cached_property
    def source_ids(self) -> pd.Categorical:
        """Of the source that each patch belongs to."""
        return _as_categories(np.concatenate([source.patch_ids for source in self.sources]))

    @cached_property
    def regions(self) -> pd.Categorical:
        """The tectonic region of each patch."""
        return _as_categories([source.tectonic_region for source in self.sources]).take(self.source_numbers)

    @cached_property
    def branches(self) -> pd.Categorical:
        """The branch of the logic tree that each patch is on."""
        return _as_categories([source.branch for source in self.sources]).take(self.source_numbers)

    def mag_limits(self, positions: Indices) -> tuple[Floats, Floats]:
        """Between which magnitudes are drawn in these patches."""
        return self._min_mag[positions], self._min_mag[positions] + self._mag_span[positions]

    def event_mag_limits(self, positions: Indices) -> tuple[Floats, Floats]:
        """The least and the greatest magnitude that an event in each of these patches can have."""
        numbers, source_of_patch = np.unique(self.source_numbers[positions], return_inverse=True)
        mfds = [self.sources[number].mfd for number in numbers]
        limits = np.array([mfd.quantile(np.array([0, _ALL_BUT_ROUNDING])) for mfd in mfds])[source_of_patch]
        return limits[:, 0], limits[:, 1]

    def positions(self, picks: Picks) -> Indices:
        """Of each pick's patch in the list."""
        return np.asarray(self._first_of_source[picks.source] + picks.patch)

    def picks_at(self, position: Indices, mag: Floats, sampling_density: Floats) -> Picks:
        return Picks(self.source_numbers[position], self._within_source[position], mag, sampling_density)

    def cells(self, picks: Picks) -> Indices:
        """The cell that each pick lies in."""
        position = self.positions(picks)
        share_of_span = (picks.mag - self._min_mag[position]) / self._mag_span[position]
        bin_number = np.clip((share_of_span * _MAG_BINS).astype(np.intp), 0, _MAG_BINS - 1)
        return np.asarray(position * _MAG_BINS + bin_number)

    def cell_chances(self, sampling: str, focus: Focus) -> Floats:
        """Each cell's chance of being picked by a scheme. For "plain" it is that of the middle of its magnitudes."""
        if sampling == "plain":
            return np.asarray(focus.rates / self.rates.sum())
        if sampling == "uniform-magnitude":
            return np.asarray(np.repeat(self._share, _MAG_BINS) / _MAG_BINS)
        return focus.chances

    def pick_plain(self, size: int, rng: np.random.Generator) -> Picks:
        """Places and magnitudes as the sources give them."""
        position = _weighted_choice(self._share, rng.random(size))
        probability = rng.random(size)
        picks = self.picks_at(position, np.empty(size), self._share[position])
        for number, rows in picks.by_source():
            mfd = self.sources[number].mfd
            picks.mag[rows] = mfd.quantile(probability[rows])
            picks.sampling_density[rows] *= mfd.density(picks.mag[rows])
        return picks

    def pick_uniform_magnitude(self, size: int, rng: np.random.Generator) -> Picks:
        """Places as the sources give them, and magnitudes uniformly (Rosero-Velásquez et al. 2024, section 5.2)."""
        position = _weighted_choice(self._share, rng.random(size))
        mag = self._min_mag[position] + self._mag_span[position] * _stratified(size, rng)
        return self.picks_at(position, mag, self._share[position] / self._mag_span[position])

    def focus_on(self, lon: Floats, lat: Floats, finite: bool) -> Focus:
        """Favour each cell by its rate times its potential to do damage at the nearest of these sites."""
        to_sites_km = nearest_km(self.centres[:, 0], self.centres[:, 1], lon, lat)
        by_source_km = np.split(to_sites_km, self._first_of_source[1:])
        rates_by_source, potentials_by_source = [], []
        for source, distances_km in zip(self.sources, by_source_km, strict=True):
            rates_by_source.append(_cell_rates(source))
            potentials_by_source.append(_damage_potentials(source, distances_km, finite))
        rates = np.concatenate(rates_by_source).ravel()
        potentials = np.concatenate(potentials_by_source).ravel()

        total = (rates * potentials).sum() or 1
        chances = (1 - _UNFOCUSED_SHARE) * rates * potentials / total
        chances += _UNFOCUSED_SHARE * np.repeat(self._share, _MAG_BINS) / _MAG_BINS
        return Focus(rates, chances / chances.sum())

    def pick_focused(self, focus: Focus, size: int, rng: np.random.Generator) -> Picks:
        # Stratifying along the events' weights keeps their sum close to the model's total rate.
        by_weight = np.argsort(focus.rates / focus.chances, kind="stable")
        cell = by_weight[_weighted_choice(focus.chances[by_weight], _stratified(size, rng))]
        return self._picks_in_cells(focus, cell, rng.random(size))

    def pick_evenly(self, focus: Focus, uniforms: Floats) -> Picks:
        """One number gives the patch and the magnitude, so that evenly spread numbers give evenly spread picks."""
        cell = _weighted_choice(focus.chances, uniforms)
        cell_end = np.cumsum(focus.chances)[cell]
        within_bin = np.clip((uniforms - cell_end) / focus.chances[cell] + 1, 0, 1)
        return self._picks_in_cells(focus, cell, within_bin)

    def _picks_in_cells(self, focus: Focus, cell: Indices, within_bin: Floats) -> Picks:
        position, bin_number = np.divmod(cell, _MAG_BINS)
        bin_width = self._mag_span[position] / _MAG_BINS
        mag = self._min_mag[position] + bin_width * (bin_number + within_bin)
        picks = self.picks_at(position, mag, focus.chances[cell] / bin_width)
        return replace(picks, are_focused=True)


def _bin_centres(source: PatchedSource) -> Floats:
    mag_span = source.mfd.max_mag - source.mfd.min_mag
    return source.mfd.min_mag + mag_span * (np.arange(_MAG_BINS) + 0.5) / _MAG_BINS


def _cell_rates(source: PatchedSource) -> Floats:
    """A year, with shape (patches, bins)."""
    mag_span = source.mfd.max_mag - source.mfd.min_mag
    rates_per_mag = np.outer(source.rate_per_year * source.shares, source.mfd.density(_bin_centres(source)))
    return rates_per_mag * mag_span / _MAG_BINS


def _damage_potentials(source: PatchedSource, to_sites_km: Floats, finite: bool) -> Floats:
    """With shape (patches, bins). They grow with magnitude, and fall with the cube of the distance."""
    mag = _bin_centres(source)
    # How much nearer than the patch's centre a rupture may come.
    reach_km = np.sqrt(source.focus_areas_km2)[:, None] / 2
    if finite:
        reach_km = reach_km + np.sqrt(source.shape.area_km2(mag, source.rake)) / 2
    on_map_km = np.maximum(to_sites_km[:, None] - reach_km, 0)
    depth_km = source.centres[:, 2:]
    range_km = np.hypot(on_map_km, depth_km) + _NEAR_FIELD_KM
    by_magnitude = 10 ** (_LOG10_PER_MAG * (np.minimum(mag, _SATURATION_MAG) - _REFERENCE_MAG))
    unsaturated = by_magnitude * (_REFERENCE_RANGE_KM / range_km) ** 3
    return np.asarray(unsaturated / (1 + unsaturated / _SATURATION))
