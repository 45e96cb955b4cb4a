"""Magnitude-frequency distributions."""

from functools import lru_cache

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.io.nrml.xml import Node
from quakerisk.sources.mfd import (
    CHARACTERISTIC_WIDTH,
    Characteristic,
    GutenbergRichter,
    Incremental,
    Mfd,
    mean_moment_nm,
)
from quakerisk.sources.ruptures import MAG_LIMITS

KINDS = ("truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD", "YoungsCoppersmithMFD")
_LIMITS = {"a": (-100, 30), "b": (1e-3, 5), "mag": MAG_LIMITS, "width": (1e-4, 5), "rate": (0, 1e6)}

Recurrence = tuple[float, Mfd]


@lru_cache(maxsize=1024)
def _law(b_value: float, min_mag: float, max_mag: float) -> GutenbergRichter:
    return GutenbergRichter(b_value, min_mag, max_mag)


def exponential(node: Node, a_value: float, b_value: float, min_mag: float, max_mag: float) -> Recurrence:
    if not (b_value > 0 and min_mag < max_mag <= MAG_LIMITS[1]):
        message = f"a b-value of {b_value:g} from magnitude {min_mag:g} to {max_mag:g} is not allowed"
        raise node.refuse(message, f"Give a positive b-value, and rising magnitudes up to {MAG_LIMITS[1]:g}")
    law = _law(b_value, min_mag, max_mag)
    return law.rate(a_value), law


def _listed(node: Node, mags: Floats, rates: Floats) -> Recurrence:
    if len(mags) != len(rates) or mags.max() > MAG_LIMITS[1]:
        raise node.refuse("its magnitudes do not fit its rates", f"Give a rate for each, up to {MAG_LIMITS[1]:g}")
    mags, position = np.unique(mags, return_inverse=True)
    return float(rates.sum()), Incremental(mags, np.bincount(position, rates).astype(float) + (not rates.any()))


def _characteristic(node: Node) -> Recurrence:
    b_value, min_mag = node.number("bValue", *_LIMITS["b"]), node.number("minMag", *MAG_LIMITS)
    middle = node.number("characteristicMag", min_mag + CHARACTERISTIC_WIDTH / 2, MAG_LIMITS[1], above=True)
    law = Characteristic(b_value, min_mag, middle + CHARACTERISTIC_WIDTH / 2)
    if node.get("characteristicRate", ""):
        share = 1 - float(law.share_below(np.array(middle - CHARACTERISTIC_WIDTH / 2)))
        return node.number("characteristicRate", *_LIMITS["rate"]) / share, law
    return node.number("totalMomentRate", 0, 1e25) / mean_moment_nm(law), law


def recurrence(node: Node) -> Recurrence:
    """The annual rate, and the magnitudes."""
    if node.is_a("truncGutenbergRichterMFD"):
        fields = {"aValue": "a", "bValue": "b", "minMag": "mag", "maxMag": "mag"}
        return exponential(node, *(node.number(field, *_LIMITS[kind]) for field, kind in fields.items()))
    if node.is_a("YoungsCoppersmithMFD"):
        return _characteristic(node)
    rates = node.child("occurRates").numbers(*_LIMITS["rate"])
    if node.is_a("arbitraryMFD"):
        return _listed(node, node.child("magnitudes").numbers(*MAG_LIMITS), rates)
    steps = node.number("binWidth", *_LIMITS["width"]) * np.arange(len(rates))
    return _listed(node, node.number("minMag", *MAG_LIMITS) + steps, rates)


def recurrences(node: Node, size: int) -> list[Recurrence]:
    """Of each point of a multiMFD, where a single value stands for all."""

    def each(tag: str, limits: tuple[float, float]) -> list[float]:
        if len(values := node.child(tag).numbers(*limits)) not in (1, size):
            raise node.child(tag).refuse(f"it has {len(values)} values for {size} points", "Give one, or one for each")
        return list(np.broadcast_to(values, size).tolist())

    def ragged(tag: str, limits: tuple[float, float]) -> list[Floats]:
        ends, values = np.cumsum(each("lengths", (1, 1e4))).astype(int), node.child(tag).numbers(*limits)
        if ends[-1] != len(values):
            raise node.child(tag).refuse(f"it has {len(values)} values", f"Give {ends[-1]}, the sum of the lengths")
        return np.split(values, ends[:-1])

    kind = node.get("kind")
    if kind == KINDS[0]:
        fields = {"a_val": "a", "b_val": "b", "min_mag": "mag", "max_mag": "mag"}
        return [exponential(node, *own) for own in zip(*(each(f, _LIMITS[k]) for f, k in fields.items()), strict=True)]
    if kind not in KINDS[1:3]:
        raise node.refuse(f"{kind!r} is not supported", f"Use one of: {', '.join(KINDS[:3])}", "kind")
    rates = ragged("occurRates", _LIMITS["rate"])
    if kind == "arbitraryMFD":
        mags = ragged("magnitudes", MAG_LIMITS)
    else:
        bins = zip(each("min_mag", MAG_LIMITS), each("bin_width", _LIMITS["width"]), rates, strict=True)
        mags = [least + width * np.arange(len(own)) for least, width, own in bins]
    return [_listed(node, *own) for own in zip(mags, rates, strict=True)]
