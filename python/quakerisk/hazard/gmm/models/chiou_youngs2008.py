"""Chiou and Youngs (2008). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST

MODELS = {
    "ChiouYoungs2008": Definition(
        CompiledEquation(
            "chiou_youngs",
            "chiou_youngs2008",
            inputs=("mag", "rrup", "rjb", "rx", "ztor", "dip", "rake", "vs30", "vs30measured", "z1pt0"),
        ),
        citation="Chiou and Youngs (2008), Earthquake Spectra 24(1)",
        tectonic_region=CRUST,
        component=Component.GMROTI50,
        ranges={"mag": [4, 8.5], "rrup": [0, 200], "vs30": [150, 1500], "ztor": [0, 15]},
    ),
}
