"""Boore, Stewart, Seyhan and Atkinson (2014). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST

MODELS = {
    "BooreEtAl2014": Definition(
        CompiledEquation("boore_2014", "boore2014", inputs=("mag", "rjb", "vs30", "rake")),
        citation="Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30(3)",
        tectonic_region=CRUST,
        component=Component.ROTD50,
        ranges={"mag": [3, 8.5], "rjb": [0, 400], "vs30": [150, 1500]},
    ),
}
