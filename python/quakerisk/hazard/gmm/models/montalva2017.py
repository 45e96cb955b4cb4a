"""Montalva, Bastías and Rodriguez-Marek (2017). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import INTERFACE, INTRASLAB

_CITATION = "Montalva, Bastías and Rodriguez-Marek (2017), BSSA 107(2)"

MODELS = {
    "MontalvaEtAl2017SInter": Definition(
        CompiledEquation("bc_hydro_interface", "montalva2017", inputs=("mag", "rrup", "vs30")),
        citation=_CITATION,
        tectonic_region=INTERFACE,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [4.6, 8.8], "vs30": [110, 1951], "rrup": [0, 650]},
    ),
    "MontalvaEtAl2017SSlab": Definition(
        CompiledEquation("bc_hydro_slab", "montalva2017", inputs=("mag", "rhypo", "hypo_depth", "vs30")),
        citation=_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [4.6, 8.8], "vs30": [110, 1951], "rhypo": [0, 650]},
    ),
}
