"""Rates of exceedance in closed form, under all of a region's ground-motion models in one pass over the ruptures.

The core takes each pair of a model and an IMT for one more IMT of a single formula. So the ruptures and their distances
are worked out once, and so is every term that the branches of a logic tree have in common.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.immutable import Resident
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.gmm.branches import Gmm, GmmBranches
from quakerisk.hazard.gmm.field_request import FieldRequest
from quakerisk.hazard.gmm.model import GroundMotionModel, joint_formula
from quakerisk.hazard.imt import Imt
from quakerisk.sources.draws import Draws

# With more, a formula's results would leave the processor's cache.
_CURVES_PER_FORMULA = 64


class _Curve(NamedTuple):
    """One of the curves that the core gives at each site. It makes up a `share` of that of a branch and an IMT."""

    model: Gmm
    branch: int
    imt_number: int
    share: float


# The core's fields for one region, each with the curves that it gives.
_Fields: TypeAlias = list[tuple[_core.Field, Sequence[_Curve]]]


class Integrator(Resident):
    """For the sites and the ground motion of a sampler."""

    def __init__(self, sampler: GmfSampler) -> None:
        self._sampler = sampler
        self._branches = list(sampler.ground_motion.branches.values())

    def exceedance_rates(self, levels: Floats, draws: Draws, run: _core.Run) -> Floats:
        """Annual rates by branch, distinct site, IMT and level, for draws that one region's branches serve.

        They are zero where a branch has no weight.
        """
        region = int(self._sampler.region_numbers(draws.catalog, draws.rows[:1])[0])
        if region not in self._fields_by_region:
            self._fields_by_region[region] = self._fields(self._branches[region])
        events = self._sampler.events(replace(draws, branch=0))
        event_rates = draws.catalog.rates[draws.rows]
        rates = np.zeros((len(self._branches[region].models), len(self._sampler.lon), *levels.shape))
        for field, curves in self._fields_by_region[region]:
            ln_levels = np.log(levels[[curve.imt_number for curve in curves]])
            by_curve = field.exceedance_rates(events, event_rates, False, ln_levels, run)
            for number, curve in enumerate(curves):
                rates[curve.branch, :, curve.imt_number] += curve.share * by_curve[:, number]
        return rates

    @cached_property
    def _fields_by_region(self) -> dict[int, _Fields]:
        """Filled as the regions come."""
        return {}

    def _fields(self, branches: GmmBranches) -> _Fields:
        sampler = self._sampler
        request = FieldRequest(sampler.imts, sampler.site_parameters, between_event_share=0, is_closed_form=True)
        fields: _Fields = []
        in_formulas = []
        for curves in _curves_by_model(branches, sampler.imts):
            model = curves[0].model
            if isinstance(model, GroundMotionModel) and not model.equation.is_borrowed():
                in_formulas += [(model, curve) for curve in curves]
            else:
                # The core calls this one back, on its own.
                native = model.native(replace(request, imts=[sampler.imts[curve.imt_number] for curve in curves]))
                fields.append((sampler.field_of_model(native, len(curves)), curves))

        # The branches have the most in common at one IMT.
        in_formulas.sort(key=lambda pair: pair[1].imt_number)
        for start in range(0, len(in_formulas), _CURVES_PER_FORMULA):
            together = in_formulas[start : start + _CURVES_PER_FORMULA]
            native = joint_formula([(model, sampler.imts[curve.imt_number]) for model, curve in together], request)
            fields.append((sampler.field_of_model(native, len(together)), [curve for _, curve in together]))
        return fields


def _curves_by_model(branches: GmmBranches, imts: Sequence[Imt]) -> list[list[_Curve]]:
    weights = branches.weights_of(imts)
    by_model = []
    for branch, model in enumerate(branches.models):
        imt_numbers = np.flatnonzero(weights[branch]).tolist()
        if imt_numbers:
            for share, alternative in _alternatives(model):
                by_model.append([_Curve(alternative, branch, number, share) for number in imt_numbers])
    return by_model


def _alternatives(model: Gmm) -> list[tuple[float, Gmm]]:
    """A model's curve is the mean of those of these, by their shares. Most models are their own only one."""
    if isinstance(model, GroundMotionModel):
        return [(share, model.with_equation(equation)) for share, equation in model.equation.alternatives()]
    return [(1.0, model)]
