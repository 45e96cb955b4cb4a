"""What several kinds of source have in them."""

from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_weights
from quakerisk.io.nrml.node import Node
from quakerisk.sources.ruptures import RuptureShape
from quakerisk.sources.scaling import scaling_relation

# A source's `id` and `tectonic_region`.
Identity = dict[str, Any]

SCALING_TAGS = ("magScaleRel", "ruptAspectRatio")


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
    return RuptureShape(scaling.text, *layer_km, node.child("ruptAspectRatio").number(0, 1000, above=True), flat)
