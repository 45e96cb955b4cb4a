"""Boore and Atkinson (2008), and their correction of 2011. The equation is compiled into the core."""

from dataclasses import dataclass, replace

import numpy as np

from quakerisk.hazard.gmm.compiled import Changes, CompiledEquation
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, Component, Definition, Moments, Values
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import CRUST


@dataclass(frozen=True)
class BooreAtkinson2011(CompiledEquation):
    """For earthquakes below M 5.77, log₁₀ Y gains max(3.888 − 0.674 M, 0) − max(2.933 − 0.510 M, 0) · log₁₀(Rjb + 10).

    The PGA on rock that softens the soil is not corrected.
    """

    def predict(self, imt: Imt, at: Context, changes: Changes | None = None, **other_inputs: Values) -> Moments:
        moments = super().predict(imt, at, changes, **other_inputs)
        source = LN_10 * np.maximum(3.888 - 0.674 * at.mag, 0)
        spreading_slope = -np.maximum(2.933 - 0.510 * at.mag, 0)
        return moments.shifted(source + spreading_slope * np.log(at.rjb + 10))


_INPUTS = ("mag", "rjb", "vs30", "rake")
_OF_2008 = Definition(
    CompiledEquation("boore_atkinson", "boore_atkinson2008", _INPUTS),
    citation="Boore and Atkinson (2008), Earthquake Spectra 24(1)",
    tectonic_region=CRUST,
    component=Component.GMROTI50,
    ranges={"mag": [5, 8], "rjb": [0, 200], "vs30": [180, 1300]},
)

MODELS = {
    "BooreAtkinson2008": _OF_2008,
    "BooreAtkinson2011": replace(
        _OF_2008,
        equation=BooreAtkinson2011("boore_atkinson", "boore_atkinson2008", _INPUTS),
        citation=f"{_OF_2008.citation}, and Atkinson and Boore (2011), BSSA 101(3)",
    ),
}
