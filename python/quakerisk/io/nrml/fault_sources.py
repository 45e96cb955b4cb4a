"""Simple, complex, kite and characteristic faults."""

from typing import Any

import numpy as np

from quakerisk.io.nrml.geometry import SURFACE_TAGS, read_section, read_surface
from quakerisk.io.nrml.mfd import MFD_TAGS, read_mfd
from quakerisk.io.nrml.node import Node
from quakerisk.io.nrml.source_parts import SCALING_TAGS, Identity, read_rupture_shape, read_weighted_choices
from quakerisk.io.source_limits import DEPTH_LIMITS_KM
from quakerisk.sources.faults import Fault, depth_range
from quakerisk.sources.kites import KiteFault
from quakerisk.sources.listed import ListedRupture, ListedSource
from quakerisk.sources.ruptures import RAKE_LIMITS, RuptureShape
from quakerisk.sources.source import Source
from quakerisk.sources.surfaces.mesh import lon_lat_depth
from quakerisk.sources.surfaces.sections import Kite, Section, SimpleFault, as_lines
from quakerisk.sources.surfaces.surface import Sections, Surface

_CHILDREN = (*SURFACE_TAGS, *SCALING_TAGS, *MFD_TAGS, "rake", "surface")
# The direction of slip counts only in terms of directivity, which no model here has.
_HYPOCENTRE_TAGS = ("hypoList", "slipList", "hypoDepthDist")
_SHARE_LIMITS = (0, 1)
# Where every rupture fills its surface, the scaling relation only guides the sampling.
_UNUSED_SCALING = "WC1994"


def read_floating_fault(node: Node, identity: Identity) -> list[Source]:
    node.expect_children(*_CHILDREN, *_HYPOCENTRE_TAGS, "aspectRatioFunction")
    section = read_section(node.child("simpleFaultGeometry", "complexFaultGeometry", "planarSurface"))
    shape = read_rupture_shape(node, _layer_km(section), flat=False)
    return [Fault(**identity, **_common(node), **_lines(section), **_hypocentres(node), shape=shape, floating=True)]


def read_kite_fault(node: Node, identity: Identity) -> list[Source]:
    node.expect_children(*_CHILDREN)
    section = read_section(node.child("kiteSurface", "simpleFaultGeometry"))
    if not isinstance(section, Kite):
        # The columns of a simple fault are its profiles.
        section = Kite(as_lines(lon_lat_depth(section.mesh.points[[0, -1]]).swapaxes(0, 1)))
    shape = read_rupture_shape(node, _layer_km(section), flat=False)
    return [KiteFault(**identity, **_common(node), kite=section, shape=shape)]


def read_characteristic_fault(node: Node, identity: Identity) -> list[Source]:
    node.expect_children(*_CHILDREN)
    surface = read_surface(node.child("surface"))
    common = _common(node)
    if isinstance(surface, Sections) and len(surface.sections) == 1 and not isinstance(surface.sections[0], Kite):
        (section,) = surface.sections
        shape = RuptureShape(_UNUSED_SCALING, *_layer_km(section))
        return [Fault(**identity, **common, **_lines(section), shape=shape, floating=False)]
    rupture = ListedRupture(surface, common.pop("slip_rake"))
    return [ListedSource(**identity, **common, shape=whole_shape(surface), members=[rupture], weights=np.ones(1))]


def whole_shape(surface: Surface) -> RuptureShape:
    return RuptureShape(_UNUSED_SCALING, *depth_range(surface.rings()))


def _common(node: Node) -> dict[str, Any]:
    rate_per_year, mfd = read_mfd(node)
    return {"rate_per_year": rate_per_year, "mfd": mfd, "slip_rake": node.child("rake").number(*RAKE_LIMITS)}


def _lines(section: Section) -> dict[str, Any]:
    dip = section.dip if isinstance(section, SimpleFault) else None
    return {"lines": [np.array(line) for line in section.lines], "dip": dip}


def _layer_km(section: Section) -> tuple[float, float]:
    if isinstance(section, SimpleFault):
        return section.upper_km, section.lower_km
    return depth_range([np.array(line) for line in section.lines])


def _hypocentres(node: Node) -> dict[str, Any]:
    listed = node.optional_child("hypoList", "hypoDepthDist")
    if listed is None or not listed.children():
        return {}
    if listed.is_a("hypoList"):
        limits = {"alongStrike": _SHARE_LIMITS, "downDip": _SHARE_LIMITS}
        return {"hypocentres": read_weighted_choices(listed, "hypo", limits, "weight")}
    if listed.get("fixedDipFrac", ""):
        raise listed.refuse("it is not supported here", "Give it to each hypoDepth", "fixedDipFrac")
    weights_and_depths = read_weighted_choices(listed, "hypoDepth", {"depth": DEPTH_LIMITS_KM})
    fixed_shares = [
        choice.get_number("fixedDipFrac", *_SHARE_LIMITS) if choice.get("fixedDipFrac", "") else np.nan
        for choice in listed.children("hypoDepth")
        if choice.get_number("probability")
    ]
    return {"hypocentre_depths": np.column_stack([weights_and_depths, fixed_shares])}
