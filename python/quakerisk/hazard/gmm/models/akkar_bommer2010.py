"""Akkar and Bommer (2010). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST

MODELS = {
    "AkkarBommer2010": Definition(
        CompiledEquation("akkar_bommer", "akkar_bommer2010", inputs=("mag", "rjb", "vs30", "rake")),
        citation="Akkar and Bommer (2010), Seismol. Res. Lett. 81(2)",
        tectonic_region=CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 7.6], "rjb": [0, 100]},
    ),
}
