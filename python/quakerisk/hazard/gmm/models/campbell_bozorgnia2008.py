"""Campbell and Bozorgnia (2008). The equation is compiled into the core."""

from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.equation import Component, Definition
from quakerisk.sources.regions import CRUST

MODELS = {
    "CampbellBozorgnia2008": Definition(
        CompiledEquation(
            "campbell_bozorgnia",
            "campbell_bozorgnia2008",
            inputs=("mag", "rrup", "rjb", "ztor", "dip", "rake", "vs30", "z2pt5"),
        ),
        citation="Campbell and Bozorgnia (2008), Earthquake Spectra 24(1)",
        tectonic_region=CRUST,
        component=Component.GMROTI50,
        ranges={"mag": [4, 8.5], "rrup": [0, 300], "vs30": [150, 1500], "ztor": [0, 15], "z2pt5": [0, 10]},
    ),
}
