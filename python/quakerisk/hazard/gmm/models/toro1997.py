"""Toro, Abrahamson and Schneider (1997). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import STABLE_CRUST, Component, family
from quakerisk.hazard.gmm.models.share2013 import AdaptedForShare

_TORO = CompiledEquation("toro", "toro1997", inputs=("mag", "rjb"), total_only=True)

MODELS = family(
    {"ToroEtAl2002": _TORO, "ToroEtAl2002SHARE": AdaptedForShare(_TORO, "toro2002_share")},
    citation="Toro, Abrahamson and Schneider (1997), Seismol. Res. Lett. 68(1), and Toro (2002)",
    tectonic_region=STABLE_CRUST,
    component=Component.GEOMETRIC_MEAN,
    ranges={"mag": [4, 8], "rjb": [0, 1000]},
)
