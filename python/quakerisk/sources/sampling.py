"""Sampling schemes. Each picks a patch and a magnitude for every event, and says how likely it was to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.source import Source
from quakerisk.sources.sphere import nearest_km

# Focused sampling draws this share as uniform-magnitude sampling does, so that no event is out of reach.
_UNFOCUSED_SHARE = 0.1
_MAG_BINS = 20


@dataclass(frozen=True)
class Picks:
    """`proposal` is the sampling density: the chance of the patch, per unit of magnitude."""

    source: Indices
    patch: Indices
    mag: Floats
    proposal: Floats

    def by_source(self) -> Iterator[tuple[int, Indices]]:
        counts = np.bincount(self.source)
        numbers = np.flatnonzero(counts)
        # NumPy sorts short integers by their digits.
        order = np.argsort(self.source.astype(np.min_scalar_type(len(counts))), kind="stable")
        return zip(numbers.tolist(), np.split(order, counts[numbers].cumsum()[:-1]), strict=True)


def _stratified(size: int, rng: np.random.Generator) -> Floats:
    """Uniform draws, one in each of `size` equal parts, in random order."""
    return (rng.permutation(size) + rng.random(size)) / size


def _pick(weights: Floats, uniforms: Floats) -> Indices:
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative[:-1], uniforms * float(cumulative[-1]), side="right")


@dataclass(frozen=True)
class Focus:
    """By patch and magnitude bin, flattened: the annual rate, and the chance of being picked."""

    rates: Floats
    chance: Floats


class Patches:
    """The patches of all sources in one list."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self.source = np.repeat(np.arange(len(sources)), [len(source.areas_km2) for source in sources])
        self.within_source = np.concatenate([np.arange(len(source.areas_km2)) for source in sources])
        rates = np.concatenate([s.rate_per_year * s.shares for s in sources])
        self.share = rates / rates.sum()
        self.min_mag = np.array([source.mfd.min_mag for source in sources])[self.source]
        self.mag_span = np.array([source.mfd.max_mag for source in sources])[self.source] - self.min_mag

    def number(self, picks: Picks) -> Indices:
        """Of each pick's patch in the list."""
        return np.asarray(np.flatnonzero(self.within_source == 0)[picks.source] + picks.patch)

    def _picks(self, chosen: Indices, mag: Floats, proposal: Floats) -> Picks:
        return Picks(self.source[chosen], self.within_source[chosen], mag, proposal)

    def plain(self, size: int, rng: np.random.Generator) -> Picks:
        chosen = _pick(self.share, rng.random(size))
        picks = self._picks(chosen, rng.random(size), self.share[chosen])
        for number, rows in picks.by_source():
            magnitudes = self.sources[number].mfd
            picks.mag[rows] = magnitudes.quantile(picks.mag[rows])
            picks.proposal[rows] *= magnitudes.density(picks.mag[rows])
        return picks

    def uniform_magnitude(self, size: int, rng: np.random.Generator) -> Picks:
        chosen = _pick(self.share, rng.random(size))
        mag = self.min_mag[chosen] + self.mag_span[chosen] * _stratified(size, rng)
        return self._picks(chosen, mag, self.share[chosen] / self.mag_span[chosen])

    def focus(self, lon: Floats, lat: Floats, finite: bool) -> Focus:
        """Favours what is large and near the given sites. The choice changes errors, never expectations."""
        centres = np.concatenate([source.centres for source in self.sources])
        away_km = np.split(
            nearest_km(centres[:, 0], centres[:, 1], lon, lat), np.flatnonzero(self.within_source == 0)[1:]
        )
        cells = (_cells(source, own, finite) for source, own in zip(self.sources, away_km, strict=True))
        rates, reach = (np.concatenate(parts).ravel() for parts in zip(*cells, strict=True))
        chance = (1 - _UNFOCUSED_SHARE) * rates * reach / ((rates * reach).sum() or 1)
        chance += _UNFOCUSED_SHARE * np.repeat(self.share, _MAG_BINS) / _MAG_BINS
        return Focus(rates, chance / chance.sum())

    def _in_cells(self, focus: Focus, cell: Indices, within: Floats) -> Picks:
        chosen, bin_number = np.divmod(cell, _MAG_BINS)
        bin_width = self.mag_span[chosen] / _MAG_BINS
        return self._picks(
            chosen, self.min_mag[chosen] + bin_width * (bin_number + within), focus.chance[cell] / bin_width
        )

    def focused(self, focus: Focus, size: int, rng: np.random.Generator) -> Picks:
        # Stratifying along the weights keeps their sum close to the model's total rate.
        order = np.argsort(focus.rates / focus.chance, kind="stable")
        return self._in_cells(focus, order[_pick(focus.chance[order], _stratified(size, rng))], rng.random(size))

    def evenly(self, focus: Focus, uniforms: Floats) -> Picks:
        """One number gives the patch and the magnitude, so that evenly spread numbers give evenly spread picks."""
        cell = _pick(focus.chance, uniforms)
        return self._in_cells(
            focus, cell, np.clip((uniforms - np.cumsum(focus.chance)[cell]) / focus.chance[cell] + 1, 0, 1)
        )


def _cells(source: Source, away_km: Floats, finite: bool) -> tuple[Floats, Floats]:
    """By patch and magnitude bin: the annual rate, and a rough measure of the power to do damage."""
    low, high = source.mfd.min_mag, source.mfd.max_mag
    mag = low + (high - low) * (np.arange(_MAG_BINS) + 0.5) / _MAG_BINS
    rates = np.outer(source.rate_per_year * source.shares, source.mfd.density(mag)) * (high - low) / _MAG_BINS
    extent_km = np.sqrt(source.areas_km2)[:, None] / 2
    if finite:
        extent_km = extent_km + np.sqrt(source.shape.area_km2(mag, source.rake)) / 2
    range_km = np.hypot(np.maximum(away_km[:, None] - extent_km, 0), source.centres[:, 2:]) + 20
    # It falls with the cube of distance, and stops growing where damage is near certain.
    strength = 10 ** (0.9 * (np.minimum(mag, 8.5) - 7)) * (50 / range_km) ** 3
    return rates, strength / (1 + strength / 8)
