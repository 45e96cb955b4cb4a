"""Abrahamson, Gregor and Addo (2016), known as BC Hydro, and its refit for ESHM20. The equation is in the core."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.compiled import Changes, CompiledEquation
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.nga_subduction import UNITED_STATES_OPTIONS
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import INTERFACE, INTRASLAB

# The table's epistemic range u is the 95th percentile, which lies this many deviations above the median.
_DEVIATIONS_PER_RANGE = 1.65


@dataclass(frozen=True)
class _Branch(CompiledEquation):
    """A branch of a logic tree around the central model.

    `theta6_adjustment` is added to the anelastic attenuation, per km. `sigma_mu_epsilon` moves the final ln(median) by
    that many u / 1.65. Without `ergodic`, σ is that of a single station.
    """

    kind: Literal["interface", "slab"] = fixed("interface")
    # Added to ΔC, which places the break in the magnitude scaling.
    break_shift: float = fixed(0.0)
    ergodic: bool = True
    theta6_adjustment: float = 0.0
    sigma_mu_epsilon: float = 0.0

    def predict(self, imt: Imt, at: Context, changes: Changes | None = None, **other_inputs: Values) -> Moments:
        k = self.coefficients(imt)
        moments = super().predict(imt, at, self._changes, **other_inputs)
        if not self.ergodic:
            moments = moments._replace(phi=math.sqrt(k.sigma_ss**2 - k.tau**2), sigma=k.sigma_ss)
        return moments.shifted(self.sigma_mu_epsilon * k[f"u_{self.kind}"] / _DEVIATIONS_PER_RANGE)

    def _changes(self, k: Coefficients) -> dict[str, float]:
        delta_c = f"dc1_{self.kind}"
        return {delta_c: k[delta_c] + self.break_shift, "theta6": self._theta6(k) + self.theta6_adjustment}

    def _theta6(self, k: Coefficients) -> float:
        return k.theta6


@dataclass(frozen=True)
class BcHydro(_Branch):
    """As published: a site is either in the back-arc or not."""

    lacking_options = ("faba_taper_model", *UNITED_STATES_OPTIONS)


_TAPER_PARAMETERS = {
    "Step": (),
    "Linear": ("width",),
    "SFunc": ("a", "b"),
    "Sigmoid": ("c",),
    "Gaussian": ("sigma", "a", "b"),
}


@dataclass(frozen=True)
class BcHydroEshm20(_Branch):
    """With the attenuation of the Mediterranean, and a gradual change from the fore-arc to the back-arc.

    `faba_taper_model` gives the weight of the back-arc term from d = −xvf, the distance behind the volcanic front:

    - none: 0 everywhere, whatever the site's `backarc`;
    - "Step": 1 where d > 0;
    - "Linear": a ramp of this `width`, centred on the front;
    - "SFunc": two parabolas, which rise from 0 at d = `a` to 1 at d = `b`. If a = b it is 1 where d > a, and 0 at
      d = a, where OpenQuake has no value;
    - "Sigmoid": 1 / (1 + exp(−d / `c`));
    - "Gaussian": the normal distribution function of deviation `sigma`, truncated at `a` and `b`.

    The parameters are in km. `width`, `c` and `sigma` are 1 by default; `a` and `b` are 0, or for "Gaussian" infinite.
    """

    faba_taper_model: Literal["Step", "Linear", "SFunc", "Sigmoid", "Gaussian"] | None = None
    width: float | None = None
    a: float | None = None
    b: float | None = None
    c: float | None = None
    sigma: float | None = None

    def __post_init__(self) -> None:
        for name in ("width", "a", "b", "c", "sigma"):
            value = getattr(self, name)
            if value is None:
                continue
            if name not in _TAPER_PARAMETERS.get(self.faba_taper_model or "", ()):
                tapers = " or ".join(taper for taper, names in _TAPER_PARAMETERS.items() if name in names)
                raise refuse(name, f"it is only used if faba_taper_model is {tapers}", "Remove it, or set that option")
            if name not in ("a", "b") and value <= 0:
                raise refuse(name, f"{value:g} is not allowed", "Give a length above 0 km")
        start_km, end_km = self._taper_limits_km()
        if self.faba_taper_model == "SFunc" and not math.isfinite(end_km - start_km):
            raise refuse("b", "an SFunc taper cannot be endless", "Give a and b in km")
        if start_km > end_km or (start_km == end_km and self.faba_taper_model == "Gaussian"):
            raise refuse("b", f"the taper runs from {start_km:g} to {end_km:g} km", "Give a b that is above a")

    def predict(self, imt: Imt, at: Context, changes: Changes | None = None, **other_inputs: Values) -> Moments:
        backarc = self._backarc_weight(-at.xvf) if self.faba_taper_model else 0.0
        return super().predict(imt, at, backarc=backarc)

    def _theta6(self, k: Coefficients) -> float:
        return Coefficients("bchydro_eshm20", k.imt)[f"theta6_{self.kind}"]

    def _taper_limits_km(self) -> tuple[float, float]:
        default_km = math.inf if self.faba_taper_model == "Gaussian" else 0.0
        return -default_km if self.a is None else self.a, default_km if self.b is None else self.b

    def _backarc_weight(self, behind_km: Floats) -> Floats:
        start_km, end_km = self._taper_limits_km()
        if self.faba_taper_model == "Linear":
            return np.clip(0.5 + behind_km / (self.width or 1), 0, 1)
        if self.faba_taper_model == "Sigmoid":
            weight: Floats = 1 / (1 + np.exp(-behind_km / (self.c or 1)))
            return weight
        if self.faba_taper_model == "Gaussian":
            return _truncated_normal_taper(behind_km, start_km, end_km, self.sigma or 1)
        if start_km == end_km:
            return np.where(behind_km > start_km, 1.0, 0.0)
        way = np.clip((behind_km - start_km) / (end_km - start_km), 0, 1)
        return np.where(way <= 0.5, 2 * way**2, 1 - 2 * (1 - way) ** 2)


def _truncated_normal_taper(behind_km: Floats, start_km: float, end_km: float, sigma_km: float) -> Floats:
    from scipy.stats import truncnorm

    return np.asarray(truncnorm.cdf(behind_km, start_km / sigma_km, end_km / sigma_km, scale=sigma_km))


_BREAK_SHIFTS = {"": 0.0, "Low": -0.2, "High": 0.2}
# The branches of ESHM20: five points that stand for a normal distribution, and three rates of attenuation.
_STRESS_EPSILONS = {"VLow": -2.85697, "Low": -1.35563, "Mid": 0.0, "High": 1.35563, "VHigh": 2.85697}
_THETA6_ADJUSTMENTS = {"Fast": -0.0015, "Mid": 0.0, "Slow": 0.0015}


def _with_low_and_high(name: str, central: _Branch) -> dict[str, _Branch]:
    return {name + suffix: replace(central, break_shift=shift) for suffix, shift in _BREAK_SHIFTS.items()}


def _eshm20_names(kind_name: str, central: BcHydroEshm20) -> dict[str, _Branch]:
    names = _with_low_and_high(f"BCHydroESHM20{kind_name}", central)
    tapered = replace(central, faba_taper_model="SFunc", a=-100.0, b=100.0)
    for stress, epsilon in _STRESS_EPSILONS.items():
        for attenuation, adjustment in _THETA6_ADJUSTMENTS.items():
            alias = f"ESHM20{kind_name}{stress}Stress{attenuation}Atten"
            names[alias] = replace(tapered, sigma_mu_epsilon=epsilon, theta6_adjustment=adjustment)
    return names


_CITATION = "Abrahamson, Gregor and Addo (2016), Earthquake Spectra 32(1)"
_ESHM20_CITATION = f"{_CITATION}, as refitted for ESHM20"
_INTERFACE_INPUTS = ("mag", "rrup", "vs30")
_SLAB_INPUTS = ("mag", "rhypo", "hypo_depth", "vs30")

MODELS = {
    **family(
        _with_low_and_high("AbrahamsonEtAl2015SInter", BcHydro("bc_hydro_interface", "bchydro2016", _INTERFACE_INPUTS)),
        citation=_CITATION,
        tectonic_region=INTERFACE,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 9.5], "vs30": [150, 1000], "rrup": [0, 1000]},
    ),
    **family(
        _with_low_and_high(
            "AbrahamsonEtAl2015SSlab", BcHydro("bc_hydro_slab", "bchydro2016", _SLAB_INPUTS, kind="slab")
        ),
        citation=_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 9.5], "vs30": [150, 1000], "rhypo": [0, 1000]},
    ),
    **family(
        _eshm20_names("SInter", BcHydroEshm20("bc_hydro_interface", "bchydro2016", _INTERFACE_INPUTS)),
        citation=_ESHM20_CITATION,
        tectonic_region=INTERFACE,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5.5, 9.2], "rrup": [0, 450]},
    ),
    **family(
        _eshm20_names("SSlab", BcHydroEshm20("bc_hydro_slab", "bchydro2016", _SLAB_INPUTS, kind="slab")),
        citation=_ESHM20_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [5, 8.2], "rhypo": [0, 450]},
    ),
}
