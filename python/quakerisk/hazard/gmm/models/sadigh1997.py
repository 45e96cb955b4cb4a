"""Sadigh et al. (1997). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST

MODELS = {
    "SadighEtAl1997": Definition(
        CompiledEquation("sadigh", "sadigh1997", inputs=("mag", "rrup", "vs30", "rake"), total_only=True),
        citation="Sadigh et al. (1997), Seismol. Res. Lett. 68(1)",
        tectonic_region=CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 8], "rrup": [0, 100]},
    ),
}
