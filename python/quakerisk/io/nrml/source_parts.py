"""What several kinds of source have in them."""

from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_weights
from quakerisk.io.nrml.node import Node
from quakerisk.sources.ruptures import MAG_LIMITS, LengtheningShape, RuptureShape
from quakerisk.sources.scaling import scaling_relation

# A source's `id` and `tectonic_region`.
Identity = dict[str, Any]

SCALING_TAGS = ("magScaleRel", "ruptAspectRatio")
_MOST_ASPECT_RATIO = 1000


def read_weighted_choices(node: Node, tag: str, limits: dict[str, Any], weight_name: str = "probability") -> Floats:
    """A row for each choice that has a probability: its weight, and then the attributes in `limits`."""
    rows = []
    for choice in node.expect_children(tag):
        weight = choice.get_number(weight_name, 0, 1)
        if weight:
            values = [choice.get_number(name, low, high) for name, (low, high) in limits.items()]
            rows.append([weight, *values])
    weights = [row[0] for row in rows]
    if weights != [1]:  # The usual case needs no check, which saves time in large models.
        for row, weight in zip(rows, check_weights(node.tag, weights), strict=True):
            row[0] = weight
    return np.array(rows)


def read_rupture_shape(node: Node, layer_km: tuple[float, float], *, flat: bool) -> RuptureShape:
    scaling = node.child("magScaleRel")
    with scaling.blamed():
        scaling_relation(scaling.text, scaling.tag)
    aspect_ratio = node.child("ruptAspectRatio", "aspectRatioFunction")
    if aspect_ratio.is_a("ruptAspectRatio"):
        return RuptureShape(scaling.text, *layer_km, aspect_ratio.number(0, _MOST_ASPECT_RATIO, above=True), flat)
    mags, ratios = _read_aspect_ratio_function(aspect_ratio)
    return LengtheningShape(scaling.text, *layer_km, ratios[0], flat, mags=mags, aspect_ratios=ratios)


def _read_aspect_ratio_function(node: Node) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Rising magnitudes, and the aspect ratio at each."""
    node.expect_children("type", "mag_points")
    kind = node.child("type")
    if kind.text != "linear_piecewise":
        raise kind.refuse(f"{kind.text!r} is not supported", "Give linear_piecewise")
    points = node.child("mag_points").expect_children("mag_point")
    mags = tuple(point.get_number("mag", *MAG_LIMITS) for point in points)
    if len(mags) < 2 or (np.diff(mags) <= 0).any():
        raise node.refuse("its magnitudes do not rise", "Give two or more mag_point, from the smallest")
    return mags, tuple(point.get_number("aratio", 0, _MOST_ASPECT_RATIO, above=True) for point in points)
