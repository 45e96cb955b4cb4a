"""Magnitude distributions. Each has a density between two magnitudes, so that every sampling scheme suits it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quakerisk.base.arrays import Floats, Indices

# Youngs and Coppersmith (1985).
CHARACTERISTIC_WIDTH = 0.5
_CHARACTERISTIC_LAG = 1.0


class Mfd(ABC):
    min_mag: float
    max_mag: float

    @abstractmethod
    def density(self, mag: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats: ...

    @abstractmethod
    def share_below(self, mag: Floats) -> Floats:
        """Within its range."""

    @property
    def key(self) -> Hashable:
        """The same for distributions that are."""
        return self

    @property
    def edges(self) -> Floats:
        """Of bins about a tenth wide."""
        return np.linspace(self.min_mag, self.max_mag, max(round(10 * (self.max_mag - self.min_mag)), 1) + 1)

    def in_bins(self, edges: Floats) -> tuple[float, "Incremental"]:
        """The share of the rate that they hold, and their centres as the magnitudes."""
        shares = np.diff(self.share_below(edges))
        return float(shares.sum()), Incremental((edges[1:] + edges[:-1]) / 2, shares)

    def above(self, mag: float) -> "tuple[float, Mfd]":
        """The share of the rate from this magnitude up, and its distribution."""
        return self.in_bins(self.edges)[1].above(mag) if mag > self.min_mag else (1, self)

    def event_magnitudes(self, mag: Floats) -> Floats:
        """Those of the events that these draws stand for."""
        return mag


@dataclass(frozen=True)
class GutenbergRichter(Mfd):
    """The exponential distribution between two magnitudes."""

    b_value: float
    min_mag: float
    max_mag: float

    @property
    def _decay(self) -> float:
        return float(self.b_value * np.log(10))

    @property
    def _mass(self) -> float:
        return float(-np.expm1(-self._decay * (self.max_mag - self.min_mag)))

    def density(self, mag: Floats) -> Floats:
        return self._decay * np.exp(-self._decay * (mag - self.min_mag)) / self._mass

    def quantile(self, probability: Floats) -> Floats:
        return self.min_mag - np.log1p(-probability * self._mass) / self._decay

    def share_below(self, mag: Floats) -> Floats:
        return -np.expm1(-self._decay * (mag - self.min_mag)) / self._mass

    def above(self, mag: float) -> tuple[float, Mfd]:
        if not self.min_mag < mag < self.max_mag:
            return float(mag < self.max_mag), self
        return 1 - float(self.share_below(np.array(mag))), replace(self, min_mag=mag)

    def rounded_to(self, width: float) -> tuple[float, "Incremental"]:
        """In bins, with both ends rounded to multiples of their width, halves up. The rate at each magnitude stays."""
        low, high = (int(mag / width + 0.5) for mag in (self.min_mag, self.max_mag))
        steps = np.arange(low, high + 1, dtype=float) if high > low else low + np.array([-0.5, 0.5])
        return self.in_bins(width * steps)

    def rate(self, a_value: float) -> float:
        """A year, if log10 of the rate above a magnitude is a - b * magnitude before truncation."""
        return float(10 ** (a_value - self.b_value * self.min_mag) * self._mass)

    def a_value(self, rate_per_year: float) -> float:
        return float(np.log10(rate_per_year / self.rate(0)))


@dataclass(frozen=True)
class Characteristic(Mfd):
    """Exponential, then level over the last half unit at the height that it had one unit before that."""

    b_value: float
    min_mag: float
    max_mag: float

    @cached_property
    def _parts(self) -> tuple[GutenbergRichter, float]:
        """The exponential part and its share."""
        lower = GutenbergRichter(self.b_value, self.min_mag, self.max_mag - CHARACTERISTIC_WIDTH)
        height = float(lower.density(np.array(lower.max_mag - _CHARACTERISTIC_LAG)))
        return lower, 1 / (1 + height * CHARACTERISTIC_WIDTH)

    def density(self, mag: Floats) -> Floats:
        lower, share = self._parts
        return np.where(mag < lower.max_mag, share * lower.density(mag), (1 - share) / CHARACTERISTIC_WIDTH)

    def quantile(self, probability: Floats) -> Floats:
        lower, share = self._parts
        beyond = np.maximum(probability - share, 0) / (1 - share)
        return lower.quantile(np.minimum(probability / share, 1)) + CHARACTERISTIC_WIDTH * beyond

    def share_below(self, mag: Floats) -> Floats:
        lower, share = self._parts
        beyond = np.maximum(mag - lower.max_mag, 0) / CHARACTERISTIC_WIDTH
        return share * lower.share_below(np.minimum(mag, lower.max_mag)) + (1 - share) * beyond


class Incremental(Mfd):
    """Rising magnitudes with their rates. Each stands for the bin around it, which is 0.1 wide for a lone one."""

    def __init__(self, mags: Floats, rates: Floats) -> None:
        gaps = np.diff(mags) if len(mags) > 1 else np.array([0.1])
        self.mags, self.shares = mags, rates / rates.sum()
        self._edges = np.concatenate([[mags[0] - gaps[0] / 2], (mags[1:] + mags[:-1]) / 2, [mags[-1] + gaps[-1] / 2]])
        self.min_mag, self.max_mag = self._edges[0], self._edges[-1]

    @cached_property
    def key(self) -> Hashable:
        """Files round their rates, so shares within a ten-thousandth of each other count as the same."""
        return self.mags.round(6).tobytes(), np.log(self.shares + 1e-300).round(4).tobytes()

    @property
    def edges(self) -> Floats:
        return self._edges

    def share_below(self, mag: Floats) -> Floats:
        return np.asarray(np.interp(mag, self._edges, np.append(0, np.cumsum(self.shares))))

    def above(self, mag: float) -> tuple[float, Mfd]:
        kept = self.mags > mag - 1e-9
        share = float(self.shares[kept].sum())
        return (share, self) if kept.all() or not share else (share, Incremental(self.mags[kept], self.shares[kept]))

    def _bins(self, mag: Floats) -> Indices:
        return np.searchsorted(self._edges[1:-1], mag, side="right")

    def density(self, mag: Floats) -> Floats:
        return np.asarray((self.shares / np.diff(self._edges))[self._bins(mag)])

    def quantile(self, probability: Floats) -> Floats:
        return np.asarray(self.mags[np.searchsorted(np.cumsum(self.shares)[:-1], probability, side="right")])

    def event_magnitudes(self, mag: Floats) -> Floats:
        return np.asarray(self.mags[self._bins(mag)])


def mean_moment_nm(magnitudes: Mfd) -> float:
    """By Hanks and Kanamori (1979)."""
    edges = np.linspace(magnitudes.min_mag, magnitudes.max_mag, 2001)
    return float((np.diff(magnitudes.share_below(edges)) * 10 ** (0.75 * (edges[1:] + edges[:-1]) + 9.05)).sum())
