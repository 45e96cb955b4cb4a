"""OpenQuake's ModifiableGMPE: any model, with operations on its median and its standard deviations."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from typing import NamedTuple, cast

import numpy as np

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse, suggest
from quakerisk.hazard.gmm.coefficients import value_from
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import ByImt, Definition, Equation, Moments, Values
from quakerisk.hazard.gmm.options import checked_by_imt
from quakerisk.hazard.gmm.wrapper import Define, Options, Recipe, Wrapper, named_model
from quakerisk.hazard.imt import PGA, Imt


def _widened(deviation: Values, delta: float) -> Values:
    """√(deviation² + delta²). A negative delta takes its square away."""
    return np.sqrt(deviation**2 + math.copysign(delta**2, delta))


def _tau_and_phi(moments: Moments) -> tuple[Values, Values]:
    """`_check_has_tau` has made sure of them."""
    return cast("Values", moments.tau), cast("Values", moments.phi)


def _scale_median(moments: Moments, factor: float) -> Moments:
    return moments.shifted(math.log(factor))


def _scale_sigma(moments: Moments, factor: float) -> Moments:
    return moments._replace(sigma=factor * moments.sigma)


def _set_sigma(moments: Moments, sigma: float) -> Moments:
    return moments._replace(sigma=sigma)


def _fix_between_event_residual(moments: Moments, epsilon: float) -> Moments:
    tau, phi = _tau_and_phi(moments)
    return Moments(moments.ln_median + epsilon * tau, 0.0, phi, phi)


def _split_sigma(moments: Moments, phi_over_tau: float) -> Moments:
    tau = moments.sigma / math.hypot(1, phi_over_tau)
    return moments._replace(tau=tau, phi=phi_over_tau * tau)


def _widen_sigma(moments: Moments, delta: float) -> Moments:
    return moments._replace(sigma=_widened(moments.sigma, delta))


def _widen_tau(moments: Moments, delta: float) -> Moments:
    tau, phi = _tau_and_phi(moments)
    return Moments.of(moments.ln_median, _widened(tau, delta), phi)


def _widen_phi(moments: Moments, delta: float) -> Moments:
    tau, phi = _tau_and_phi(moments)
    return Moments.of(moments.ln_median, tau, _widened(phi, delta))


def _set_sigma_from_tau(moments: Moments, delta: float) -> Moments:
    tau, _ = _tau_and_phi(moments)
    return moments._replace(sigma=_widened(tau, delta))


class _Kind(NamedTuple):
    change: Callable[[Moments, float], Moments]
    argument: str
    is_by_imt: bool = False


_KINDS = {
    "set_scale_median_scalar": _Kind(_scale_median, "scaling_factor"),
    "set_scale_median_vector": _Kind(_scale_median, "scaling_factor", is_by_imt=True),
    "set_scale_total_sigma_scalar": _Kind(_scale_sigma, "scaling_factor"),
    "set_scale_total_sigma_vector": _Kind(_scale_sigma, "scaling_factor", is_by_imt=True),
    "set_fixed_total_sigma": _Kind(_set_sigma, "total_sigma", is_by_imt=True),
    "set_between_epsilon": _Kind(_fix_between_event_residual, "epsilon_tau"),
    "add_between_within_stds": _Kind(_split_sigma, "with_betw_ratio"),
    "add_delta_to_total_std_scalar": _Kind(_widen_sigma, "delta"),
    "add_delta_to_total_std_vector": _Kind(_widen_sigma, "delta", is_by_imt=True),
    "add_delta_to_tau_std_scalar": _Kind(_widen_tau, "delta"),
    "add_delta_to_tau_std_vector": _Kind(_widen_tau, "delta", is_by_imt=True),
    "add_delta_to_phi_std_scalar": _Kind(_widen_phi, "delta"),
    "add_delta_to_phi_std_vector": _Kind(_widen_phi, "delta", is_by_imt=True),
    "set_total_std_as_tau_plus_delta": _Kind(_set_sigma_from_tau, "delta"),
}
# Those of earlier OpenQuake engines, and of GEM's strong-motion toolkit.
_OTHER_SPELLINGS = dict.fromkeys(
    ("add_delta_std_to_total_std", "add_delta_sigma_to_total_sigma"), "add_delta_to_total_std_scalar"
)
_LACKING = ("*_site_term", "*_basin_term", "sigma_model_alatik2015", "conditional_gmpe", "apply_swiss_amplification*")
_POSITIVE_ARGUMENTS = ("scaling_factor", "total_sigma", "with_betw_ratio")


class _Operation(NamedTuple):
    name: str
    kind: _Kind
    given: float | ByImt

    def value(self, imt: Imt) -> float:
        """NaN if its table lacks the IMT. A table of deltas is not interpolated."""
        if not isinstance(self.given, Mapping):
            return self.given
        return self.given.get(imt, math.nan) if self.kind.argument == "delta" else value_from(self.given, imt)

    def apply(self, imt: Imt, moments: Moments) -> Moments:
        return self.kind.change(moments, self.value(imt))


@dataclass(frozen=True)
class Modified(Wrapper):
    """The operations apply in the order written."""

    operations: Sequence[_Operation]

    def predict(self, imt: Imt, at: Context) -> Moments:
        moments = self.wrapped.predict(imt, at)
        for operation in self.operations:
            moments = operation.apply(imt, moments)
        return moments

    def check_options(self, imt: Imt, at: Context) -> None:
        super().check_options(imt, at)
        moments = self.wrapped.predict(imt, at)
        if np.isnan(moments.sigma + moments.ln_median).any():
            # The wrapped model lacks this IMT, which has a refusal of its own.
            return
        for operation in self.operations:
            if math.isnan(operation.value(imt)):
                raise refuse(operation.name, f"its table has no value for {imt.name}", "Add one")
            moments = operation.apply(imt, moments)
            if np.isnan(moments.sigma).any():
                message = f"for {imt.name}, a delta of {operation.value(imt):g} leaves a negative variance"
                raise refuse(operation.name, message, "Give one that is nearer to 0")


def _build(options: Options, define: Define) -> Definition:
    name, its_options = named_model("gmpe", options.get("gmpe"))
    wrapped = define(name, its_options)
    operations = [_checked_operation(key, given) for key, given in options.items() if key != "gmpe"]
    _check_has_tau(name, wrapped.equation, operations)
    return replace(wrapped, equation=Modified(wrapped.equation, operations))


def _checked_operation(name: str, arguments: object) -> _Operation:
    if any(fnmatch(name, pattern) for pattern in _LACKING):
        raise refuse(name, "this operation of ModifiableGMPE is not supported", "Remove it to run without it")
    kind = _KINDS.get(_OTHER_SPELLINGS.get(name, name))
    if kind is None:
        raise refuse(name, "ModifiableGMPE has no such operation", suggest(name, _KINDS))
    if not isinstance(arguments, Mapping) or list(arguments) != [kind.argument]:
        example = '{"PGA": 0.5, "SA(1.0)": 0.6}' if kind.is_by_imt else "0.5"
        raise refuse(
            name, f"{arguments!r} is not allowed", f'Give its argument, as in {{"{kind.argument}": {example}}}'
        )

    field = f"{name}.{kind.argument}"
    given = arguments[kind.argument]
    least = 0 if kind.argument in _POSITIVE_ARGUMENTS else -math.inf
    if not kind.is_by_imt:
        return _Operation(name, kind, check_number(field, given, least, above=True))
    by_imt = checked_by_imt(field, given)
    return _Operation(name, kind, {imt: check_number(field, by_imt[imt], least, above=True) for imt in by_imt})


def _check_has_tau(model_name: str, equation: Equation, operations: Sequence[_Operation]) -> None:
    """Refuse an operation on τ or φ where there is only a total σ."""
    with np.errstate(all="ignore"):
        if equation.predict(PGA, Context.of_arrays({})).tau is not None:
            return
    is_split = False
    for operation in operations:
        change = operation.kind.change
        message = f"{model_name} has only a total σ"
        # As in OpenQuake, these two need the model's own τ.
        if change in (_fix_between_event_residual, _set_sigma_from_tau):
            raise refuse(operation.name, message, "Remove the operation, or use a model with τ and φ")
        if change in (_widen_tau, _widen_phi) and not is_split:
            raise refuse(operation.name, message, "Put add_between_within_stds before it")
        is_split = is_split or change is _split_sigma


MODELS = {
    "ModifiableGMPE": Recipe(
        _build, "The model in `gmpe`, with its median or its standard deviations changed.", ["gmpe", *_KINDS]
    ),
}
