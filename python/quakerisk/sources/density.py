"""The rate density of a source model: earthquakes a year, per unit of magnitude and km² of the map.

At magnitude m and epicentre x in tectonic region r, it is

    λ(m, x, r) = sum over the sources s of region r, on all branches, of  rate_s f_s(m) g_s(x | m).

f is the density of the MFD, and g the share of the epicentres in each km². Depths and planes do not enter, since their
weights sum to 1. What has a density keeps it: a continuous MFD, and the area of a zone. What has none is spread by the
kernel of `sources.resolution`: listed magnitudes in magnitude, and points and faults on the map.

A kind of source may state its `epicentre_map`. Otherwise g is worked out from its ruptures, in `moving_epicentres`. An
event's density does not depend on which others are asked for with it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.epicentre_maps import Terms, terms_of_points, terms_of_triangles
from quakerisk.sources.epicentres import Epicentres
from quakerisk.sources.mfd import Incremental, Mfd
from quakerisk.sources.moving_epicentres import maps_by_magnitude
from quakerisk.sources.regions import region_key
from quakerisk.sources.resolution import REACH_DEVIATIONS, Resolution
from quakerisk.sources.source import EpicentreMap, PatchedSource

# Bounds the memory that sorting the epicentres takes.
_EVENTS_PER_BLOCK = 1_000_000
# Epicentres that move are worked out at up to so many magnitudes within one resolution.
_MAPS_PER_RESOLUTION = 4
# Events meet those maps in bands of magnitude, since only a few have any rate in each band.
_BAND_WIDTH = 0.1


@dataclass(frozen=True, eq=False)
class _Magnitudes:
    """The sum of rate_s f_s(m) over some sources: annual rates of continuous MFDs, and of listed magnitudes.

    Where there is a `weight`, the rate of each magnitude counts with it.
    """

    rate_by_mfd: dict[Mfd, float]
    listed_mags: Floats
    listed_rates: Floats
    weight: Callable[[Floats], Floats] | None = None

    @classmethod
    def of(cls, sources: Sequence[PatchedSource]) -> Self:
        rate_by_mfd: dict[Mfd, float] = defaultdict(float)
        rate_by_mag: dict[float, float] = defaultdict(float)
        for source in sources:
            if isinstance(source.mfd, Incremental):
                for mag, share in zip(source.mfd.mags.tolist(), source.mfd.shares.tolist(), strict=True):
                    rate_by_mag[mag] += source.rate_per_year * share
            else:
                rate_by_mfd[source.mfd] += source.rate_per_year
        return cls(rate_by_mfd, np.array(list(rate_by_mag)), np.array(list(rate_by_mag.values())))

    def spanning(self, step: float) -> Floats:
        """Rising magnitudes: the listed ones, and others at most a step apart over the continuous MFDs."""
        if not self.rate_by_mfd:
            return np.sort(self.listed_mags)
        least = min(mfd.min_mag for mfd in self.rate_by_mfd)
        greatest = max(mfd.max_mag for mfd in self.rate_by_mfd)
        return np.union1d(self.listed_mags, np.linspace(least, greatest, math.ceil((greatest - least) / step) + 1))

    def weighted(self, weight: Callable[[Floats], Floats]) -> "_Magnitudes":
        listed_rates = self.listed_rates * weight(self.listed_mags)
        has_rate = listed_rates > 0
        return _Magnitudes(self.rate_by_mfd, self.listed_mags[has_rate], listed_rates[has_rate], weight)

    def rates_per_mag(self, mag: Floats, resolution: Resolution) -> Floats:
        total = np.zeros(len(mag))
        for mfd, rate_per_year in self.rate_by_mfd.items():
            # Without its upper limit, so that an MFD that is cut in two counts once at the cut.
            is_within = (mag >= mfd.min_mag) & (mag < mfd.max_mag)
            total += rate_per_year * mfd.density(mag) * is_within
        if self.weight is not None and self.rate_by_mfd:
            total *= self.weight(mag)
        if len(self.listed_mags):
            number, distinct_mags = pd.factorize(mag)
            deviations = (distinct_mags[:, None] - self.listed_mags) / resolution.deviation_mag
            kernels = np.exp(-0.5 * deviations**2) * (np.abs(deviations) < REACH_DEVIATIONS) / resolution.mag
            total += (kernels * self.listed_rates).sum(axis=1)[number]
        return total


class _Layer(NamedTuple):
    """Earthquakes whose epicentres are the same at all their magnitudes. It adds nothing outside `mag_range`."""

    epicentre_map: EpicentreMap
    magnitudes: _Magnitudes
    mag_range: tuple[float, float] = (-math.inf, math.inf)


def summed_density(
    sources: Sequence[PatchedSource], events: pd.DataFrame, finite: bool, resolution: Resolution
) -> Floats:
    """λ at each event's `mag`, `lon`, `lat` and `tectonic_region`. `finite` is whether ruptures are."""
    mag, lon, lat = (events[name].to_numpy() for name in ("mag", "lon", "lat"))
    density = np.zeros(len(events))
    for in_region, its_sources in _by_region(sources, events):
        fixed, moving = _layers(its_sources, finite, resolution)
        for block in np.array_split(in_region, len(in_region) // _EVENTS_PER_BLOCK + 1):
            for layers, rows in chain([(fixed, block)], _by_band(moving, block, mag)):
                if layers:
                    density[rows] += _sum_of_layers(layers, mag[rows], Epicentres(lon[rows], lat[rows]), resolution)
    return density


def _by_region(sources: Sequence[PatchedSource], events: pd.DataFrame) -> Iterator[tuple[Indices, list[PatchedSource]]]:
    """The rows and the sources of each region that has events, however it is spelt."""
    key_of_name = {name: region_key(name) for name in {source.tectonic_region for source in sources}}
    regions = events["tectonic_region"].cat
    keys = np.array([region_key(name) for name in regions.categories])
    for key in np.unique(keys).tolist():
        rows = np.flatnonzero((keys == key)[regions.codes.to_numpy()])
        if len(rows):
            yield rows, [source for source in sources if key_of_name[source.tectonic_region] == key]


def _layers(
    sources: Sequence[PatchedSource], finite: bool, resolution: Resolution
) -> tuple[list[_Layer], list[_Layer]]:
    """Those of the sources that state their maps, and those of the others. Copies of a source share theirs."""
    copies_by_key: dict[Hashable, list[PatchedSource]] = defaultdict(list)
    for source in sources:
        copies_by_key[type(source), source.epicentre_key].append(source)
    fixed, moving = [], []
    for copies in copies_by_key.values():
        magnitudes = _Magnitudes.of(copies)
        epicentre_map = copies[0].epicentre_map(resolution.deviation_km)
        if epicentre_map is None:
            moving += _moving_layers(copies[0], magnitudes, finite, resolution)
        else:
            fixed.append(_Layer(epicentre_map, magnitudes))
    return fixed, moving


def _moving_layers(
    source: PatchedSource, magnitudes: _Magnitudes, finite: bool, resolution: Resolution
) -> list[_Layer]:
    """A layer for each of some magnitudes. Its weight falls from 1 there to 0 at the magnitudes on either side."""
    tried_mags = magnitudes.spanning(resolution.mag / _MAPS_PER_RESOLUTION)
    mags, maps = maps_by_magnitude(source, tried_mags, finite, resolution)
    spread = REACH_DEVIATIONS * resolution.deviation_mag if len(magnitudes.listed_mags) else 0
    layers = []
    limits = [tried_mags[0], *mags, tried_mags[-1]]
    for number, epicentre_map in enumerate(maps):
        weighted = magnitudes.weighted(partial(_interpolation_weight, mags, number))
        below, _, above = limits[number : number + 3]
        layers.append(_Layer(epicentre_map, weighted, (below - spread, above + spread)))
    return layers


def _interpolation_weight(mags: Floats, number: int, mag: Floats) -> Floats:
    """That of the value at one of the rising `mags`, in a linear interpolation to `mag`."""
    return np.asarray(np.interp(mag, mags, np.arange(len(mags)) == number))


def _by_band(layers: Sequence[_Layer], rows: Indices, mag: Floats) -> Iterator[tuple[list[_Layer], Indices]]:
    """For each band of magnitude, the layers that reach into it and those of the rows that lie in it."""
    if not layers:
        return
    first_band, last_band = np.floor(np.array([layer.mag_range for layer in layers]).T / _BAND_WIDTH)
    band_of_row = np.floor(mag[rows] / _BAND_WIDTH)
    for band in np.unique(band_of_row):
        reaching = np.flatnonzero((first_band <= band) & (band <= last_band))
        yield [layers[number] for number in reaching.tolist()], rows[band_of_row == band]


def _sum_of_layers(layers: Sequence[_Layer], mag: Floats, epicentres: Epicentres, resolution: Resolution) -> Floats:
    maps = [layer.epicentre_map for layer in layers]
    density = np.zeros(len(mag))
    for terms in chain(terms_of_triangles(maps, epicentres), terms_of_points(maps, epicentres, resolution)):
        layer_number, epicentre, share_per_km2 = _collected(terms, len(epicentres))
        events, counts = epicentres.events_at(epicentre)
        shares_per_km2 = np.repeat(share_per_km2, counts)

        is_first_of_layer = np.diff(layer_number, prepend=-1) > 0
        starts = (np.cumsum(counts) - counts)[is_first_of_layer]
        limits = pairwise([*starts.tolist(), len(events)])
        for number, (start, end) in zip(layer_number[is_first_of_layer].tolist(), limits, strict=True):
            rows = events[start:end]
            rates_per_mag = layers[number].magnitudes.rates_per_mag(mag[rows], resolution)
            density[rows] += rates_per_mag * shares_per_km2[start:end]
    return density


def _collected(terms: Terms, epicentre_count: int) -> Terms:
    """With one term for each map and epicentre."""
    number, distinct = pd.factorize(terms.map_number * epicentre_count + terms.epicentre)
    map_number, epicentre = np.divmod(np.asarray(distinct), epicentre_count)
    return Terms(map_number, epicentre, np.asarray(np.bincount(number, terms.share_per_km2), dtype=float))
