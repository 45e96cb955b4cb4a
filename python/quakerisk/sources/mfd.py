"""Magnitude-frequency distributions (MFDs), without their total rate, which the source has.

Each has a density between two magnitudes, even one that lists single magnitudes, so that every sampling scheme suits
it. A method that changes an MFD also gives the factor by which the source's rate changes.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quakerisk.base.arrays import Flags, Floats, Indices, midpoints

# In units of magnitude, from Youngs and Coppersmith (1985).
CHARACTERISTIC_WIDTH = 0.5
_CHARACTERISTIC_LAG = 1.0

_BINS_PER_MAG = 10
# So that rounding does not put a magnitude below the limit that it equals.
_MAG_TOLERANCE = 1e-9
# The mean moment is a sum over so many bins.
_MOMENT_BINS = 2000


class Mfd(ABC):
    """The distribution of a source's magnitudes. Its methods hold from `min_mag` to `max_mag`."""

    min_mag: float
    max_mag: float

    @abstractmethod
    def density(self, mag: Floats) -> Floats:
        """The share of the rate per unit of magnitude."""

    @abstractmethod
    def share_below(self, mag: Floats) -> Floats:
        """The cumulative distribution."""

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats:
        """The magnitude with this share below it."""

    @property
    def key(self) -> Hashable:
        """The same for MFDs that are the same."""
        return self

    @property
    def edges(self) -> Floats:
        """Of bins about a tenth wide, which span it."""
        bins = max(round(_BINS_PER_MAG * (self.max_mag - self.min_mag)), 1)
        return np.linspace(self.min_mag, self.max_mag, bins + 1)

    def in_bins(self, edges: Floats) -> tuple[float, "Incremental"]:
        """The share of the rate that the bins hold, and the MFD of their centres."""
        shares = np.diff(self.share_below(edges))
        return float(shares.sum()), Incremental(midpoints(edges), shares)

    def above(self, mag: float) -> "tuple[float, Mfd]":
        """The share of the rate from this magnitude up, and its MFD."""
        if mag <= self.min_mag:
            return 1, self
        _, binned = self.in_bins(self.edges)
        return binned.above(mag)

    def below(self, mag: float) -> "tuple[float, Mfd]":
        """The share of the rate up to this magnitude, and its MFD."""
        _, binned = self.in_bins(self.edges)
        share, mfd = binned.below(mag)
        return (1, self) if mfd is binned and share else (share, mfd)

    def rounded_to(self, width: float) -> "tuple[float, Mfd]":
        """As a job's width of magnitude bins makes it. That changes only a Gutenberg-Richter MFD."""
        return 1, self

    def event_magnitudes(self, mag: Floats) -> Floats:
        """The magnitudes that events get, when these were drawn from the density."""
        return mag


@dataclass(frozen=True)
class GutenbergRichter(Mfd):
    """The truncated Gutenberg-Richter law. With β = b ln 10, its density is

    f(m) = β exp(−β (m − min_mag)) / (1 − exp(−β (max_mag − min_mag))).
    """

    b_value: float
    min_mag: float
    max_mag: float

    @property
    def _beta(self) -> float:
        return float(self.b_value * np.log(10))

    @property
    def _untruncated_share(self) -> float:
        """The share of an unbounded law that lies below `max_mag`."""
        return float(-np.expm1(-self._beta * (self.max_mag - self.min_mag)))

    def density(self, mag: Floats) -> Floats:
        return self._beta * np.exp(-self._beta * (mag - self.min_mag)) / self._untruncated_share

    def share_below(self, mag: Floats) -> Floats:
        return -np.expm1(-self._beta * (mag - self.min_mag)) / self._untruncated_share

    def quantile(self, probability: Floats) -> Floats:
        return self.min_mag - np.log1p(-probability * self._untruncated_share) / self._beta

    def above(self, mag: float) -> tuple[float, Mfd]:
        if mag >= self.max_mag:
            return 0.0, self
        if mag <= self.min_mag:
            return 1.0, self
        return 1 - float(self.share_below(np.array(mag))), replace(self, min_mag=mag)

    def below(self, mag: float) -> tuple[float, Mfd]:
        if not self.min_mag < mag < self.max_mag:
            return float(mag >= self.max_mag), self
        return float(self.share_below(np.array(mag))), replace(self, max_mag=mag)

    def rounded_to(self, width: float) -> tuple[float, "Incremental"]:
        """In bins, with both ends rounded to multiples of their width, halves up. The rate at each magnitude stays."""
        first_edge = int(self.min_mag / width + 0.5)
        last_edge = int(self.max_mag / width + 0.5)
        if last_edge > first_edge:
            edges_in_widths = np.arange(first_edge, last_edge + 1, dtype=float)
        else:
            # Both ends round to one magnitude, which gets a bin around it.
            edges_in_widths = first_edge + np.array([-0.5, 0.5])
        return self.in_bins(width * edges_in_widths)

    def rate(self, a_value: float) -> float:
        """Earthquakes a year, if log10 of the rate above a magnitude m is a − b m before truncation."""
        return float(10 ** (a_value - self.b_value * self.min_mag) * self._untruncated_share)

    def a_value(self, rate_per_year: float) -> float:
        """The inverse of `rate`."""
        return float(np.log10(rate_per_year / self.rate(0)))


@dataclass(frozen=True)
class Characteristic(Mfd):
    """The characteristic-earthquake MFD of Youngs and Coppersmith (1985).

    Its density is Gutenberg-Richter's up to max_mag − 0.5. Over the last half unit it is level, at the height that it
    had at max_mag − 1.5.
    """

    b_value: float
    min_mag: float
    max_mag: float

    @cached_property
    def _exponential(self) -> GutenbergRichter:
        return GutenbergRichter(self.b_value, self.min_mag, self.max_mag - CHARACTERISTIC_WIDTH)

    @cached_property
    def _exponential_share(self) -> float:
        height = float(self._exponential.density(np.array(self._exponential.max_mag - _CHARACTERISTIC_LAG)))
        return 1 / (1 + height * CHARACTERISTIC_WIDTH)

    def density(self, mag: Floats) -> Floats:
        exponential, share = self._exponential, self._exponential_share
        level = (1 - share) / CHARACTERISTIC_WIDTH
        return np.where(mag < exponential.max_mag, share * exponential.density(mag), level)

    def share_below(self, mag: Floats) -> Floats:
        exponential, share = self._exponential, self._exponential_share
        of_exponential = exponential.share_below(np.minimum(mag, exponential.max_mag))
        of_level_part = np.maximum(mag - exponential.max_mag, 0) / CHARACTERISTIC_WIDTH
        return share * of_exponential + (1 - share) * of_level_part

    def quantile(self, probability: Floats) -> Floats:
        exponential, share = self._exponential, self._exponential_share
        of_exponential = np.minimum(probability / share, 1)
        of_level_part = np.maximum(probability - share, 0) / (1 - share)
        return exponential.quantile(of_exponential) + CHARACTERISTIC_WIDTH * of_level_part


class Incremental(Mfd):
    """Rising magnitudes with their rates.

    In the density, each stands for the bin that reaches half-way to its neighbours, or is 0.1 wide if it has none.
    Events get the magnitudes themselves.
    """

    def __init__(self, mags: Floats, rates: Floats) -> None:
        self.mags = mags
        self.shares = rates / rates.sum()
        gaps = np.diff(mags) if len(mags) > 1 else np.array([1 / _BINS_PER_MAG])
        self._edges = np.concatenate([[mags[0] - gaps[0] / 2], midpoints(mags), [mags[-1] + gaps[-1] / 2]])
        self.min_mag = self._edges[0]
        self.max_mag = self._edges[-1]

    @cached_property
    def key(self) -> Hashable:
        """Files round their rates, so shares within a ten-thousandth of each other count as the same."""
        # A share may be zero.
        ln_shares = np.log(self.shares + 1e-300)
        return self.mags.round(6).tobytes(), ln_shares.round(4).tobytes()

    @property
    def edges(self) -> Floats:
        return self._edges

    def _bin_of(self, mag: Floats) -> Indices:
        return np.searchsorted(self._edges[1:-1], mag, side="right")

    def density(self, mag: Floats) -> Floats:
        by_bin = self.shares / np.diff(self._edges)
        return np.asarray(by_bin[self._bin_of(mag)])

    def share_below(self, mag: Floats) -> Floats:
        at_edges = np.append(0, np.cumsum(self.shares))
        return np.asarray(np.interp(mag, self._edges, at_edges))

    def quantile(self, probability: Floats) -> Floats:
        bin_number = np.searchsorted(np.cumsum(self.shares)[:-1], probability, side="right")
        return np.asarray(self.mags[bin_number])

    def above(self, mag: float) -> tuple[float, Mfd]:
        return self._only(self.mags > mag - _MAG_TOLERANCE)

    def below(self, mag: float) -> tuple[float, Mfd]:
        return self._only(self.mags < mag + _MAG_TOLERANCE)

    def _only(self, is_kept: Flags) -> tuple[float, Mfd]:
        share = float(self.shares[is_kept].sum())
        if is_kept.all() or not share:
            return share, self
        return share, Incremental(self.mags[is_kept], self.shares[is_kept])

    def event_magnitudes(self, mag: Floats) -> Floats:
        return np.asarray(self.mags[self._bin_of(mag)])


def mean_moment_nm(mfd: Mfd) -> float:
    """The mean seismic moment of its earthquakes in N m, with log10 M0 = 1.5 m + 9.05 (Hanks and Kanamori 1979)."""
    edges = np.linspace(mfd.min_mag, mfd.max_mag, _MOMENT_BINS + 1)
    shares = np.diff(mfd.share_below(edges))
    moments_nm = 10 ** (1.5 * midpoints(edges) + 9.05)
    return float((shares * moments_nm).sum())
