"""Atkinson and Boore (2003). The equation is compiled into the core."""

import math

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import INTERFACE, INTRASLAB

_CITATION = "Atkinson and Boore (2003), BSSA 93(4)"

MODELS = {
    "AtkinsonBoore2003SInter": Definition(
        CompiledEquation(
            "atkinson_boore_interface",
            "atkinson_boore2003",
            inputs=("mag", "rrup", "hypo_depth", "vs30"),
            prefix="inter_",
        ),
        citation=_CITATION,
        tectonic_region=INTERFACE,
        component=Component.RANDOM,
        ranges={"mag": [5.5, math.inf], "rrup": [0, 300]},
    ),
    "AtkinsonBoore2003SSlab": Definition(
        CompiledEquation(
            "atkinson_boore_slab", "atkinson_boore2003", inputs=("mag", "rrup", "hypo_depth", "vs30"), prefix="slab_"
        ),
        citation=_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.RANDOM,
        ranges={"mag": [6, math.inf], "rrup": [0, 200]},
    ),
}
