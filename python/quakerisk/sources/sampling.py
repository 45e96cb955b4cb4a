"""Sampling schemes. Each picks a triangle and a magnitude for every event, and says how likely it was to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk._types import Floats, Indices
from quakerisk.sources.sphere import nearest_km
from quakerisk.sources.zones import Zone

# Focused sampling draws this share as uniform-magnitude sampling does, so that no event is out of reach.
_UNFOCUSED_SHARE = 0.1
_MAG_BINS = 20


@dataclass(frozen=True)
class Picks:
    """`proposal` is the sampling density: the chance of the triangle, per unit of magnitude."""

    zone: Indices
    triangle: Indices
    mag: Floats
    proposal: Floats


def _stratified(size: int, rng: np.random.Generator) -> Floats:
    """Uniform draws, one in each of `size` equal parts, in random order."""
    return (rng.permutation(size) + rng.random(size)) / size


def _pick(weights: Floats, uniforms: Floats) -> Indices:
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative[:-1], uniforms * float(cumulative[-1]), side="right")


class Triangles:
    """The triangles of all zones in one list."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self.zones = zones
        self.zone = np.repeat(np.arange(len(zones)), [len(zone.triangles) for zone in zones])
        self.within_zone = np.concatenate([np.arange(len(zone.triangles)) for zone in zones])
        rates = np.concatenate([zone.rate_per_year * zone.areas_km2 / zone.areas_km2.sum() for zone in zones])
        self.share = rates / rates.sum()
        self.min_mag = np.array([zone.magnitudes.min_mag for zone in zones])[self.zone]
        self.mag_span = np.array([zone.magnitudes.max_mag for zone in zones])[self.zone] - self.min_mag

    def _picks(self, chosen: Indices, mag: Floats, proposal: Floats) -> Picks:
        return Picks(self.zone[chosen], self.within_zone[chosen], mag, proposal)

    def plain(self, size: int, rng: np.random.Generator) -> Picks:
        chosen = _pick(self.share, rng.random(size))
        mag, proposal, zones = rng.random(size), self.share[chosen], self.zone[chosen]
        for index, zone in enumerate(self.zones):
            own = zones == index
            mag[own] = zone.magnitudes.quantile(mag[own])
            proposal[own] *= zone.magnitudes.density(mag[own])
        return self._picks(chosen, mag, proposal)

    def uniform_magnitude(self, size: int, rng: np.random.Generator) -> Picks:
        chosen = _pick(self.share, rng.random(size))
        mag = self.min_mag[chosen] + self.mag_span[chosen] * _stratified(size, rng)
        return self._picks(chosen, mag, self.share[chosen] / self.mag_span[chosen])

    def focused(self, size: int, rng: np.random.Generator, lon: Floats, lat: Floats, finite: bool) -> Picks:
        """Favours what is large and near the given sites. The choice changes errors, never expectations."""
        rates, reach = (
            np.concatenate(parts).ravel()
            for parts in zip(*(_cells(z, lon, lat, finite) for z in self.zones), strict=True)
        )
        chance = (1 - _UNFOCUSED_SHARE) * rates * reach / (rates * reach).sum()
        chance += _UNFOCUSED_SHARE * np.repeat(self.share, _MAG_BINS) / _MAG_BINS
        # Stratifying along the weights keeps their sum close to the model's total rate.
        order = np.argsort(rates / chance, kind="stable")
        cell = order[_pick(chance[order], _stratified(size, rng))]
        chosen, bin_number = np.divmod(cell, _MAG_BINS)
        bin_width = self.mag_span[chosen] / _MAG_BINS
        mag = self.min_mag[chosen] + bin_width * (bin_number + rng.random(size))
        return self._picks(chosen, mag, chance[cell] / bin_width)


def _cells(zone: Zone, lon: Floats, lat: Floats, finite: bool) -> tuple[Floats, Floats]:
    """By triangle and magnitude bin: the annual rate, and a rough measure of the power to do damage."""
    low, high = zone.magnitudes.min_mag, zone.magnitudes.max_mag
    mag = low + (high - low) * (np.arange(_MAG_BINS) + 0.5) / _MAG_BINS
    rates = np.outer(zone.areas_km2, zone.density(mag)) * (high - low) / _MAG_BINS
    centres = zone.triangles.mean(axis=1)
    extent_km = np.sqrt(zone.areas_km2)[:, None] / 2
    if finite:
        extent_km = extent_km + np.sqrt(zone.shape.area_km2(mag, zone.rake)) / 2
    across_km = np.maximum(nearest_km(centres[:, 0], centres[:, 1], lon, lat)[:, None] - extent_km, 0)
    range_km = np.hypot(across_km, centres[:, 2:]) + 20
    # It falls with the cube of distance, and stops growing where damage is near certain.
    strength = 10 ** (0.9 * (np.minimum(mag, 8.5) - 7)) * (50 / range_km) ** 3
    return rates, strength / (1 + strength / 8)
