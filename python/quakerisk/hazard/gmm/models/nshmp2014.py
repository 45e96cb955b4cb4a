"""The epistemic branches that the United States' maps of 2014 put around each model of NGA-West2."""

from dataclasses import dataclass, replace

import numpy as np

from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Definition, Equation, Moments
from quakerisk.hazard.gmm.models.nga_west2 import binned
from quakerisk.hazard.gmm.wrapper import Define, Options, Recipe, Wrapper
from quakerisk.hazard.imt import Imt

_CITATION = "Petersen et al. (2014), USGS Open-File Report 2014-1091"
# Of ln(median). The rows are M below 6, below 7, and the rest; the columns Rrup below 10 km, below 30 km, and the rest.
_SHIFTS = np.array([[0.37, 0.22, 0.22], [0.25, 0.23, 0.23], [0.40, 0.36, 0.33]])
_OUTER_WEIGHT = 0.185
_CENTRAL_WEIGHT = 0.63


@dataclass(frozen=True)
class Nshmp2014(Wrapper):
    """The upper branch of a model if `sign` is 1, and the lower one if it is −1. The deviations stay as they are.

    If it is 0, a hazard curve is the weighted mean of all three branches, and a field has the central one alone.
    """

    sign: int

    def predict(self, imt: Imt, at: Context) -> Moments:
        moments = self.wrapped.predict(imt, at)
        if self.sign == 0:
            return moments
        magnitude_bins = [at.mag < 6, at.mag < 7]
        distance_bins = [at.rrup < 10, at.rrup < 30]
        return moments.shifted(binned(self.sign * _SHIFTS, magnitude_bins, distance_bins))

    def alternatives(self) -> list[tuple[float, Equation]]:
        if self.sign != 0:
            return super().alternatives()
        branches: list[tuple[float, Equation]] = []
        for weight, central in self.wrapped.alternatives():
            branches.append((weight * _OUTER_WEIGHT, Nshmp2014(central, sign=-1)))
            branches.append((weight * _CENTRAL_WEIGHT, central))
            branches.append((weight * _OUTER_WEIGHT, Nshmp2014(central, sign=1)))
        return branches


def _build(options: Options, define: Define) -> Definition:
    """Every option but `gmpe_name` and `sgn` belongs to the model inside."""
    inner_options = dict(options)
    name = inner_options.pop("gmpe_name", None)
    sign = inner_options.pop("sgn", None)
    if name is None:
        raise refuse("gmpe_name", "NSHMP2014 needs it", 'Name a model, such as "BooreEtAl2014"')
    if sign not in (1, -1, 0):
        message = "NSHMP2014 needs it" if sign is None else f"{sign!r} is not allowed"
        raise refuse("sgn", message, "Give 1 for the upper branch, -1 for the lower, or 0 for the mean")
    inner = define(name, inner_options)
    return replace(inner, equation=Nshmp2014(inner.equation, int(sign)), citation=f"{inner.citation}; {_CITATION}")


def _names() -> dict[str, Recipe]:
    recipe = Recipe(_build, f"A model's epistemic branches, from {_CITATION}", option_names=("gmpe_name", "sgn"))
    recipes = {"NSHMP2014": recipe}
    for name in ("AbrahamsonEtAl2014", "BooreEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014"):
        for branch, sign in {"Upper": 1, "Lower": -1, "Mean": 0}.items():
            recipes[f"{name}NSHMP{branch}"] = replace(recipe, presets={"gmpe_name": name, "sgn": sign})
    return recipes


MODELS = _names()
