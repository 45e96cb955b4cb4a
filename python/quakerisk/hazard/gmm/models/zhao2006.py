"""Zhao et al. (2006). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST, INTERFACE, INTRASLAB

_CITATION = "Zhao et al. (2006), BSSA 96(3)"

MODELS = {
    "ZhaoEtAl2006Asc": Definition(
        CompiledEquation("zhao_crust", "zhao2006", inputs=("mag", "rrup", "hypo_depth", "vs30", "rake")),
        citation=_CITATION,
        tectonic_region=CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 9.5], "rrup": [0, 1000]},
    ),
    "ZhaoEtAl2006SInter": Definition(
        CompiledEquation("zhao_interface", "zhao2006", inputs=("mag", "rrup", "hypo_depth", "vs30")),
        citation=_CITATION,
        tectonic_region=INTERFACE,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 9.5], "rrup": [0, 1000]},
    ),
    "ZhaoEtAl2006SSlab": Definition(
        CompiledEquation("zhao_slab", "zhao2006", inputs=("mag", "rrup", "hypo_depth", "vs30")),
        citation=_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 9.5], "rrup": [0, 1000]},
    ),
}
