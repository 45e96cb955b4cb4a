"""Youngs, Chiou, Silva and Humphrey (1997). The equation is compiled into the core."""

import math

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import INTERFACE, INTRASLAB

_CITATION = "Youngs, Chiou, Silva and Humphrey (1997), Seismol. Res. Lett. 68(1)"

MODELS = {
    "YoungsEtAl1997SInter": Definition(
        CompiledEquation(
            "youngs_interface", "youngs1997", inputs=("mag", "rrup", "hypo_depth", "vs30"), total_only=True
        ),
        citation=_CITATION,
        tectonic_region=INTERFACE,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, math.inf], "rrup": [10, 500]},
    ),
    "YoungsEtAl1997SSlab": Definition(
        CompiledEquation("youngs_slab", "youngs1997", inputs=("mag", "rrup", "hypo_depth", "vs30"), total_only=True),
        citation=_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, math.inf], "rrup": [10, 500]},
    ),
}
