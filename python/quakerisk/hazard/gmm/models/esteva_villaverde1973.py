"""Esteva and Villaverde (1973). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST

MODELS = {
    "EstevaVillaverde1973": Definition(
        CompiledEquation("esteva_villaverde", "esteva_villaverde1973", inputs=("mag", "rhypo")),
        citation="Esteva and Villaverde (1973)",
        tectonic_region=CRUST,
        component=Component.UNSTATED,
        ranges={},
    ),
}
