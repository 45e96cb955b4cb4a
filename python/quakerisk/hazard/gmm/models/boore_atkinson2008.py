"""Boore and Atkinson (2008). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST

MODELS = {
    "BooreAtkinson2008": Definition(
        CompiledEquation("boore_atkinson", "boore_atkinson2008", inputs=("mag", "rjb", "vs30", "rake")),
        citation="Boore and Atkinson (2008), Earthquake Spectra 24(1)",
        tectonic_region=CRUST,
        component=Component.GMROTI50,
        ranges={"mag": [5, 8], "rjb": [0, 200], "vs30": [180, 1300]},
    ),
}
