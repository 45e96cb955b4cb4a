"""Zhao et al. (2006), and its forms in North America's maps. The equation is compiled into the core."""

import math
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.compiled import Changes, CompiledEquation
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.nga_subduction import UNITED_STATES_OPTIONS
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import CRUST, INTERFACE, INTRASLAB


@dataclass(frozen=True)
class Zhao2006(CompiledEquation):
    """As published, unless one of these fields is set."""

    # Whether Atkinson's (2012) factor turns Japan's sites into those of Cascadia.
    is_in_cascadia: bool = fixed(False)
    # The depth of every hypocentre.
    hypo_depth_km: float | None = fixed(None)
    interface_tau_column: str = fixed("tauI")
    # A larger earthquake shakes like one of this magnitude.
    highest_mag: float | None = fixed(None)

    lacking_options = UNITED_STATES_OPTIONS

    def predict(self, imt: Imt, at: Context, changes: Changes | None = None, **other_inputs: Values) -> Moments:
        if self.hypo_depth_km is not None:
            other_inputs["hypo_depth"] = self.hypo_depth_km
        if self.highest_mag is not None:
            other_inputs["mag"] = np.minimum(at.mag, self.highest_mag)
        moments = super().predict(imt, at, self._changes, **other_inputs)
        if self.is_in_cascadia:
            return moments.shifted(math.log(self.coefficients(imt).cascadia_factor))
        return moments

    def _changes(self, k: Coefficients) -> dict[str, float]:
        return {"tauI": k[self.interface_tau_column]}


_INPUTS = ("mag", "rrup", "hypo_depth", "vs30")
_CRUST = Zhao2006("zhao_crust", "zhao2006", (*_INPUTS, "rake"))
_INTERFACE = Zhao2006("zhao_interface", "zhao2006", _INPUTS)
_SLAB = Zhao2006("zhao_slab", "zhao2006", _INPUTS)
_DESCRIPTION = {
    "citation": "Zhao et al. (2006), BSSA 96(3)",
    "component": Component.GEOMETRIC_MEAN,
    "ranges": {"mag": [5, 9.5], "rrup": [0, 1000]},
}

MODELS = {
    **family({"ZhaoEtAl2006Asc": _CRUST}, tectonic_region=CRUST, **_DESCRIPTION),
    **family(
        {
            "ZhaoEtAl2006SInter": _INTERFACE,
            "ZhaoEtAl2006SInterCascadia": replace(_INTERFACE, is_in_cascadia=True),
            "ZhaoEtAl2006SInterNSHMP2008": replace(
                _INTERFACE, hypo_depth_km=20.0, interface_tau_column="tauI_nshmp2008"
            ),
        },
        tectonic_region=INTERFACE,
        **_DESCRIPTION,
    ),
    **family(
        {
            "ZhaoEtAl2006SSlab": _SLAB,
            "ZhaoEtAl2006SSlabCascadia": replace(_SLAB, is_in_cascadia=True),
            "ZhaoEtAl2006SSlabNSHMP2014": replace(_SLAB, highest_mag=7.8),
        },
        tectonic_region=INTRASLAB,
        **_DESCRIPTION,
    ),
}
