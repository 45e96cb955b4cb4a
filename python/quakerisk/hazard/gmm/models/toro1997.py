"""Toro, Abrahamson and Schneider (1997). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import STABLE_CRUST, Component, Definition

MODELS = {
    "ToroEtAl2002": Definition(
        CompiledEquation("toro", "toro1997", inputs=("mag", "rjb"), total_only=True),
        citation="Toro, Abrahamson and Schneider (1997), Seismol. Res. Lett. 68(1), and Toro (2002)",
        tectonic_region=STABLE_CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [4, 8], "rjb": [0, 1000]},
    ),
}
