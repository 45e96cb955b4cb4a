"""Abrahamson, Gregor and Addo (2016). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import INTERFACE, INTRASLAB

_CITATION = "Abrahamson, Gregor and Addo (2016), Earthquake Spectra 32(1)"

MODELS = {
    "AbrahamsonEtAl2015SInter": Definition(
        CompiledEquation("bc_hydro_interface", "bchydro2016", inputs=("mag", "rrup", "vs30")),
        citation=_CITATION,
        tectonic_region=INTERFACE,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 9.5], "vs30": [150, 1000], "rrup": [0, 1000]},
    ),
    "AbrahamsonEtAl2015SSlab": Definition(
        CompiledEquation("bc_hydro_slab", "bchydro2016", inputs=("mag", "rhypo", "hypo_depth", "vs30")),
        citation=_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 9.5], "vs30": [150, 1000], "rhypo": [0, 1000]},
    ),
}
