"""Boore, Stewart, Seyhan and Atkinson (2014). The equation is compiled into the core, but for its basin term."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.compiled import Changes, CompiledEquation
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.nga_west2 import (
    NgaWest2Equation,
    california_z1pt0_m,
    japan_z1pt0_m,
    usgs_basin_share,
)
from quakerisk.hazard.gmm.models.site_response import depth_or
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import CRUST

_SHORTEST_BASIN_PERIOD_S = 0.65


@dataclass(frozen=True)
class Boore2014(NgaWest2Equation, CompiledEquation):
    """`region` adds the basin term of California or Japan. Without `sof`, the style of faulting is unknown."""

    # The crust's quality factor, where it is not the global one: high in China and Turkey, low in Italy and Japan.
    quality: Literal["highq", "lowq"] | None = fixed(None)
    region: Literal["nobasin", "CAL", "JPN"] = "nobasin"
    sof: bool = True
    usgs_basin_scaling: bool = False

    lacking_options = ("cybershake_basin_adj",)

    def __post_init__(self) -> None:
        if self.usgs_basin_scaling and self.region == "nobasin":
            raise refuse("usgs_basin_scaling", "there is no basin term to scale", 'Give the region "CAL" or "JPN"')

    def predict(self, imt: Imt, at: Context, changes: Changes | None = None, **other_inputs: Values) -> Moments:
        if not self.sof:
            # Every rupture takes the strike-slip constant, which `_changes` replaces.
            other_inputs["rake"] = 0.0
        moments = super().predict(imt, at, self._changes, **other_inputs)
        return moments.shifted(self._basin(self.coefficients(imt), at) + self.epistemic_shift(at))

    def _changes(self, k: Coefficients) -> dict[str, float]:
        changes = {}
        if self.quality:
            changes["c3"] = k.c3 + k[f"dc3_{self.quality}"]
        if not self.sof:
            changes["e1"] = k.e0
        return changes

    def _basin(self, k: Coefficients, at: Context) -> Values:
        """min(f6 · δz, f7), where δz is how many km deeper the basin is than usual for the site's Vs30."""
        if self.region == "nobasin" or k.imt.period_s < _SHORTEST_BASIN_PERIOD_S:
            return 0.0
        usual_m = japan_z1pt0_m(at.vs30) if self.region == "JPN" else california_z1pt0_m(at.vs30)
        extra_depth_km = (depth_or(at.z1pt0, usual_m) - usual_m) / 1000
        slope, ceiling = (k.f6_lowq, k.f7_lowq) if self.quality == "lowq" else (k.f6, k.f7)
        basin = np.minimum(slope * extra_depth_km, ceiling)
        return basin * usgs_basin_share(k.imt, at.z1pt0) if self.usgs_basin_scaling else basin


def _names() -> dict[str, Boore2014]:
    plain = Boore2014("boore_2014", "boore2014", inputs=("mag", "rjb", "vs30", "rake"))
    by_quality = {"": plain, "HighQ": replace(plain, quality="highq"), "LowQ": replace(plain, quality="lowq")}
    equations = {}
    for quality, equation in by_quality.items():
        equations[f"BooreEtAl2014{quality}"] = equation
        equations[f"BooreEtAl2014{quality}CaliforniaBasin"] = replace(equation, region="CAL")
        equations[f"BooreEtAl2014{quality}JapanBasin"] = replace(equation, region="JPN")
    return equations | {f"{name}NoSOF": replace(equation, sof=False) for name, equation in equations.items()}


MODELS = family(
    _names(),
    citation="Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30(3)",
    tectonic_region=CRUST,
    component=Component.ROTD50,
    ranges={"mag": [3, 8.5], "rjb": [0, 400], "vs30": [150, 1500]},
)
