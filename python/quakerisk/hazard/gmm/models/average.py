"""OpenQuake's AvgGMPE: one model that is the weighted mean of several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments, Values
from quakerisk.hazard.gmm.wrapper import Define, Options, Recipe, named_model
from quakerisk.hazard.imt import Imt

_EXAMPLE = 'b1={"BooreEtAl2014": {"weight": 0.5}}'


@dataclass(frozen=True)
class Average(Equation):
    """ln median = Σ w ln medianᵢ, and σ² = Σ w σᵢ²; likewise τ and φ, if every member has them.

    The spread between the medians is lost, so this differs from a logic tree with these weights.
    """

    members: Sequence[Equation]
    # They sum to 1.
    weights: Sequence[float]

    def predict(self, imt: Imt, at: Context) -> Moments:
        predicted = [member.predict(imt, at) for member in self.members]
        ln_median = self._mean([moments.ln_median for moments in predicted])
        sigma = self._root_mean_square([moments.sigma for moments in predicted])
        taus = [moments.tau for moments in predicted if moments.tau is not None]
        phis = [moments.phi for moments in predicted if moments.phi is not None]
        if len(taus) < len(predicted):
            return Moments.of_total(ln_median, sigma)
        return Moments(ln_median, self._root_mean_square(taus), self._root_mean_square(phis), sigma)

    def parts(self) -> Sequence[Equation]:
        return self.members

    def tabulated_imts(self) -> list[Imt]:
        return sorted({imt for member in self.members for imt in member.tabulated_imts()})

    def _mean(self, values: Sequence[Values]) -> Values:
        return sum(weight * value for weight, value in zip(self.weights, values, strict=True))

    def _root_mean_square(self, deviations: Sequence[Values]) -> Values:
        return np.sqrt(self._mean([deviation**2 for deviation in deviations]))


def _build(options: Options, define: Define) -> Definition:
    if not options:
        raise refuse("AvgGMPE", "it has no models", f"Give each under a label, as in {_EXAMPLE}")
    members = []
    weights = []
    for label, given in options.items():
        name, its_options = named_model(label, given)
        if "weight" not in its_options:
            raise refuse(label, f"{name} has no weight", f"Give one, as in {_EXAMPLE}")
        weights.append(check_number(f"{label}.{name}.weight", its_options["weight"], 0, above=True))
        members.append(define(name, {option: value for option, value in its_options.items() if option != "weight"}))

    total_weight = math.fsum(weights)
    regions = {member.tectonic_region for member in members}
    # OpenQuake does not convert an average to the geometric mean, whatever its members predict.
    is_geometric_mean = all(member.component is Component.GEOMETRIC_MEAN for member in members)
    return Definition(
        Average([member.equation for member in members], [weight / total_weight for weight in weights]),
        citation="; ".join(dict.fromkeys(member.citation for member in members)),
        tectonic_region=regions.pop() if len(regions) == 1 else "",
        component=Component.GEOMETRIC_MEAN if is_geometric_mean else Component.UNSTATED,
        ranges=_common_ranges(members),
    )


def _common_ranges(members: Sequence[Definition]) -> dict[str, Sequence[float]]:
    common: dict[str, Sequence[float]] = {}
    for member in members:
        for name, (low, high) in member.ranges.items():
            common_low, common_high = common.get(name, (low, high))
            common[name] = [max(low, common_low), min(high, common_high)]
    return common


MODELS = {
    "AvgGMPE": Recipe(_build, "The weighted mean of several models.", ["any labels, each with a model and its weight"]),
}
