"""Magnitude-frequency distributions (MFDs)."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.io.nrml.node import Node
from quakerisk.io.source_limits import ANNUAL_RATE_LIMITS
from quakerisk.sources.mfd import (
    CHARACTERISTIC_WIDTH,
    Characteristic,
    GutenbergRichter,
    Incremental,
    Mfd,
    mean_moment_nm,
)
from quakerisk.sources.ruptures import MAG_LIMITS

# A source's annual rate of earthquakes, and how their magnitudes are distributed.
RateAndMfd = tuple[float, Mfd]

_A_VALUE_LIMITS = (-100, 30)
_B_VALUE_LIMITS = (1e-3, 5)
_BIN_WIDTH_LIMITS = (1e-4, 5)
_BIN_COUNT_LIMITS = (1, 1e4)
_MOMENT_RATE_LIMITS_NM = (0, 1e25)
_MULTI_MFD_KINDS = ("truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD")


def read_mfd(parent: Node) -> RateAndMfd:
    """The one MFD among the element's children."""
    node = parent.child(*MFD_TAGS)
    tag = next(filter(node.is_a, MFD_TAGS))
    return _MFD_READERS[tag](node)


def gutenberg_richter(node: Node, a_value: float, b_value: float, min_mag: float, max_mag: float) -> RateAndMfd:
    """The law log10 N(≥ m) = a − b m, between two magnitudes. An error points to `node`."""
    if not (b_value > 0 and min_mag < max_mag <= MAG_LIMITS[1]):
        message = f"a b-value of {b_value:g} from magnitude {min_mag:g} to {max_mag:g} is not allowed"
        raise node.refuse(message, f"Give a positive b-value, and rising magnitudes up to {MAG_LIMITS[1]:g}")
    mfd = _shared_gutenberg_richter(b_value, min_mag, max_mag)
    return mfd.rate(a_value), mfd


@lru_cache(maxsize=1024)
def _shared_gutenberg_richter(b_value: float, min_mag: float, max_mag: float) -> GutenbergRichter:
    """The points of a gridded model mostly differ in their a-value alone, and can share one object."""
    return GutenbergRichter(b_value, min_mag, max_mag)


def _incremental(node: Node, mags: Floats, rates: Floats) -> RateAndMfd:
    """The magnitudes may come in any order, and more than once."""
    if len(mags) != len(rates) or mags.max() > MAG_LIMITS[1]:
        raise node.refuse("its magnitudes do not fit its rates", f"Give a rate for each, up to {MAG_LIMITS[1]:g}")
    distinct_mags, positions = np.unique(mags, return_inverse=True)
    weights = np.bincount(positions, rates).astype(float)
    if not rates.any():
        # The source has no earthquakes, but its shares of them must still be numbers.
        weights = np.ones(len(distinct_mags))
    return float(rates.sum()), Incremental(distinct_mags, weights)


def _read_gutenberg_richter(node: Node) -> RateAndMfd:
    return gutenberg_richter(
        node,
        node.get_number("aValue", *_A_VALUE_LIMITS),
        node.get_number("bValue", *_B_VALUE_LIMITS),
        node.get_number("minMag", *MAG_LIMITS),
        node.get_number("maxMag", *MAG_LIMITS),
    )


def _read_incremental(node: Node) -> RateAndMfd:
    rates = node.child("occurRates").numbers(*ANNUAL_RATE_LIMITS)
    bin_width = node.get_number("binWidth", *_BIN_WIDTH_LIMITS)
    min_mag = node.get_number("minMag", *MAG_LIMITS)
    return _incremental(node, min_mag + bin_width * np.arange(len(rates)), rates)


def _read_arbitrary(node: Node) -> RateAndMfd:
    rates = node.child("occurRates").numbers(*ANNUAL_RATE_LIMITS)
    mags = node.child("magnitudes").numbers(*MAG_LIMITS)
    return _incremental(node, mags, rates)


def _read_youngs_coppersmith(node: Node) -> RateAndMfd:
    """The file gives the rate of the characteristic earthquakes alone, or else the rate of seismic moment."""
    half_width = CHARACTERISTIC_WIDTH / 2
    b_value = node.get_number("bValue", *_B_VALUE_LIMITS)
    min_mag = node.get_number("minMag", *MAG_LIMITS)
    characteristic_mag = node.get_number("characteristicMag", min_mag + half_width, MAG_LIMITS[1], above=True)
    mfd = Characteristic(b_value, min_mag, characteristic_mag + half_width)
    if node.get("characteristicRate", ""):
        characteristic_share = 1 - float(mfd.share_below(np.array(characteristic_mag - half_width)))
        return node.get_number("characteristicRate", *ANNUAL_RATE_LIMITS) / characteristic_share, mfd
    return node.get_number("totalMomentRate", *_MOMENT_RATE_LIMITS_NM) / mean_moment_nm(mfd), mfd


_MFD_READERS: dict[str, Callable[[Node], RateAndMfd]] = {
    "truncGutenbergRichterMFD": _read_gutenberg_richter,
    "incrementalMFD": _read_incremental,
    "arbitraryMFD": _read_arbitrary,
    "YoungsCoppersmithMFD": _read_youngs_coppersmith,
}
MFD_TAGS = tuple(_MFD_READERS)


def read_multi_mfd(node: Node, point_count: int) -> list[RateAndMfd]:
    """The MFD of each point of a multi-point source."""
    kind = node.get("kind")
    if kind not in _MULTI_MFD_KINDS:
        raise node.refuse(f"{kind!r} is not supported", f"Use one of: {', '.join(_MULTI_MFD_KINDS)}", "kind")
    if kind == "truncGutenbergRichterMFD":
        a_values = _value_per_point(node, "a_val", _A_VALUE_LIMITS, point_count)
        b_values = _value_per_point(node, "b_val", _B_VALUE_LIMITS, point_count)
        min_mags = _value_per_point(node, "min_mag", MAG_LIMITS, point_count)
        max_mags = _value_per_point(node, "max_mag", MAG_LIMITS, point_count)
        laws = zip(a_values, b_values, min_mags, max_mags, strict=True)
        return [gutenberg_richter(node, *parameters) for parameters in laws]

    rate_lists = _list_per_point(node, "occurRates", ANNUAL_RATE_LIMITS, point_count)
    if kind == "arbitraryMFD":
        mag_lists = _list_per_point(node, "magnitudes", MAG_LIMITS, point_count)
    else:
        min_mags = _value_per_point(node, "min_mag", MAG_LIMITS, point_count)
        bin_widths = _value_per_point(node, "bin_width", _BIN_WIDTH_LIMITS, point_count)
        bins = zip(min_mags, bin_widths, rate_lists, strict=True)
        mag_lists = [min_mag + bin_width * np.arange(len(rates)) for min_mag, bin_width, rates in bins]
    return [_incremental(node, mags, rates) for mags, rates in zip(mag_lists, rate_lists, strict=True)]


def _value_per_point(multi_mfd: Node, tag: str, limits: tuple[float, float], point_count: int) -> list[float]:
    """A single value stands for all points."""
    node = multi_mfd.child(tag)
    values = node.numbers(*limits)
    if len(values) not in (1, point_count):
        raise node.refuse(f"it has {len(values)} values for {point_count} points", "Give one, or one for each")
    return list(np.broadcast_to(values, point_count).tolist())


def _list_per_point(multi_mfd: Node, tag: str, limits: tuple[float, float], point_count: int) -> list[Floats]:
    """The points' lists follow one another, and <lengths> tells how long each is."""
    lengths = _value_per_point(multi_mfd, "lengths", _BIN_COUNT_LIMITS, point_count)
    ends = np.cumsum(lengths).astype(int)
    node = multi_mfd.child(tag)
    values = node.numbers(*limits)
    if ends[-1] != len(values):
        raise node.refuse(f"it has {len(values)} values", f"Give {ends[-1]}, the sum of the lengths")
    return np.split(values, ends[:-1])
