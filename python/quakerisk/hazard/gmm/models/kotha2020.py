"""Kotha et al. (2020) for Europe's shallow crust, and its forms in the European hazard and risk models of 2020."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.coefficients import Coefficients, tabulated_imts, value_from
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import (
    STABLE_CRUST,
    ByImt,
    Component,
    Equation,
    Moments,
    SiteParameters,
    Values,
    family,
    fixed,
    ln_from_cm,
)
from quakerisk.hazard.imt import PGV, Imt
from quakerisk.hazard.sites import GEOLOGIES
from quakerisk.sources.regions import CRUST

# ESHM20's branches stand for a normal distribution by five points or by three, in standard deviations.
STRESS_EPSILONS = {"VLow": -2.85697, "Low": -1.35563, "Mid": 0.0, "High": 1.35563, "VHigh": 2.85697}
OUTER_OF_THREE = 1.732051
_ATTENUATION_EPSILONS = {"Fast": -OUTER_OF_THREE, "Mid": 0.0, "Slow": OUTER_OF_THREE}

_HINGE_MAG = 5.7
_REFERENCE_RJB_KM = 30.0
_ATTENUATION_REGIONS = range(1, 6)


class SiteTerm(NamedTuple):
    ln_amplification: Values
    # The site-to-site part of φ.
    phi_s2s: Values


def magnitude_term(k: Coefficients, mag: Floats, hinge_mag: float) -> Floats:
    """A parabola up to the hinge, and a line above it."""
    below = np.minimum(mag - hinge_mag, 0)
    above = np.maximum(mag - hinge_mag, 0)
    term: Floats = k.e1 + k.b1 * below + k.b2 * below**2 + k.b3 * above
    return term


def al_atik_deviations(k: Coefficients, mag: Floats) -> tuple[Values, Values]:
    """τ and the single-station φ, which fall with magnitude as in Al Atik (2015)."""
    taus = [0.3733, 0.3639, 0.3434, 0.3236] if k.imt == PGV else [0.4518, 0.4270, 0.3863, 0.3508]
    return np.interp(mag, [4.5, 5.0, 5.5, 6.5], taus), np.interp(mag, [5.0, 6.5], [k.phi_a, k.phi_b])


@dataclass(frozen=True)
class _Kotha(Equation):
    """ln Y = f(M) + (c1 + c2 (M − 4.5)) ln(R / R0) + c3 (R − R0) / 100 + the terms of the site and the source region.

    R = √(Rjb² + h²), where h steps up with the hypocentre's depth, and R0 is R at an Rjb of 30 km.
    """

    # How many standard deviations the source region's stress, and the anelastic attenuation, are from Europe's mean.
    sigma_mu_epsilon: float = 0.0
    c3_epsilon: float = 0.0
    # Whether φ includes the site-to-site variability.
    ergodic: bool = True
    # The source region's term itself, in place of `sigma_mu_epsilon`.
    dl2l: ByImt | None = None

    table = "kotha2020"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        event_term = magnitude_term(k, at.mag, _HINGE_MAG) + self._source_region_term(k, at) + ln_from_cm(imt)
        distance_term = self._distance_term(k, at)
        site = self._site_term(k, at)
        tau, single_station_phi = self._deviations(k, at)
        phi = np.hypot(single_station_phi, site.phi_s2s) if self.ergodic else single_station_phi
        return Moments.of(event_term + distance_term + site.ln_amplification, tau, phi)

    def _distance_term(self, k: Coefficients, at: Context) -> Floats:
        h_km = np.select([at.hypo_depth <= 10, at.hypo_depth <= 20], [4.0, 8.0], 12.0)
        distance_km = np.hypot(at.rjb, h_km)
        reference_km = np.hypot(_REFERENCE_RJB_KM, h_km)
        spreading = (k.c1 + k.c2 * (at.mag - 4.5)) * np.log(distance_km / reference_km)
        term: Floats = spreading + self._c3(k, at) / 100 * (distance_km - reference_km)
        return term

    def _source_region_term(self, k: Coefficients, at: Context) -> Values:
        if self.dl2l:
            return value_from(self.dl2l, k.imt)
        # For the largest earthquakes, of which there are few records, the median itself is the greater uncertainty.
        shallow, mid, deep = (
            np.interp(at.mag, [7.4, 8.0], [k[f"u74_{depth}"], k[f"u80_{depth}"]])
            for depth in ("shallow", "mid", "deep")
        )
        of_the_median = np.select([at.hypo_depth < 10, at.hypo_depth < 20], [shallow, mid], deep)
        return self.sigma_mu_epsilon * np.where(at.mag < 7.4, k.tau_l2l, np.maximum(k.tau_l2l, of_the_median))

    def _c3(self, k: Coefficients, at: Context) -> Values:
        """The anelastic attenuation in 100 km."""
        return k.c3 + self.c3_epsilon * k.tau_c3

    @abstractmethod
    def _site_term(self, k: Coefficients, at: Context) -> SiteTerm: ...

    @abstractmethod
    def _deviations(self, k: Coefficients, at: Context) -> tuple[Values, Values]:
        """τ and the single-station φ."""


@dataclass(frozen=True)
class KothaOriginal(_Kotha):
    """The site term is a parabola in the logarithm of Vs30 or of the slope, or there is none."""

    site_proxy: Literal["none", "vs30", "slope"] = fixed("none")

    def _site_term(self, k: Coefficients, at: Context) -> SiteTerm:
        proxy = self.site_proxy
        if proxy == "none":
            return SiteTerm(0.0, k.phi_s2s_none)
        ln_ratio = np.log(at.vs30 / 800 if proxy == "vs30" else at.slope / 0.1)
        ln_amplification = k[f"g0_{proxy}"] + k[f"g1_{proxy}"] * ln_ratio + k[f"g2_{proxy}"] * ln_ratio**2
        return SiteTerm(ln_amplification, k[f"phi_s2s_{proxy}"])

    def _deviations(self, k: Coefficients, at: Context) -> tuple[Values, Values]:
        return k.tau_0, k.phi_0

    def check_sites(self, site_parameters: SiteParameters) -> None:
        if self.site_proxy == "slope" and (site_parameters["slope"] <= 0).any():
            remedy = "Give slopes above 0, or use KothaEtAl2020ESHM20SlopeGeology"
            raise refuse("slope", "KothaEtAl2020Slope has no value on level ground", remedy)


@dataclass(frozen=True)
class KothaEshm20(_Kotha):
    """With the attenuation of the site's region, and a site term that tells a measured Vs30 from an inferred one."""

    # The anelastic attenuation itself, in place of the region's and of `c3_epsilon`.
    c3: ByImt | None = None

    def _c3(self, k: Coefficients, at: Context) -> Values:
        if self.c3:
            return value_from(self.c3, k.imt)
        of_europe = super()._c3(k, at)
        if k.imt == PGV:
            return of_europe
        is_in_region = [at.region == number for number in _ATTENUATION_REGIONS]
        regional = [k[f"c3_r{number}"] + self.c3_epsilon * k[f"tau_c3_r{number}"] for number in _ATTENUATION_REGIONS]
        return np.select(is_in_region, regional, of_europe)

    def _site_term(self, k: Coefficients, at: Context) -> SiteTerm:
        ln_vs30 = np.log(np.minimum(at.vs30, 1100))
        ln_amplification = np.where(at.vs30measured, k.d0_obs + k.d1_obs * ln_vs30, k.d0_inf + k.d1_inf * ln_vs30)
        return SiteTerm(ln_amplification, np.where(at.vs30measured, k.phi_s2s_obs, k.phi_s2s_inf))

    def _deviations(self, k: Coefficients, at: Context) -> tuple[Values, Values]:
        return al_atik_deviations(k, at.mag)


@dataclass(frozen=True)
class KothaSlopeGeology(KothaEshm20):
    """The risk model's site term: a line in ln(slope) for each geological unit."""

    def _site_term(self, k: Coefficients, at: Context) -> SiteTerm:
        k = Coefficients("kotha2020_geology", k.imt)
        is_on_unit = [at.geology == number for number in range(len(GEOLOGIES))]
        intercept = k.s0 + np.select(is_on_unit, [k[f"s0_{unit}"] for unit in GEOLOGIES])
        gradient = k.s1 + np.select(is_on_unit, [k[f"s1_{unit}"] for unit in GEOLOGIES])
        return SiteTerm(intercept + gradient * np.log(np.clip(at.slope, 0.0005, 0.3)), k.phi_s2s_geo)


def _shallow_crust_and_iceland_branches() -> dict[str, Equation]:
    branches: dict[str, Equation] = {}
    for stress, stress_epsilon in STRESS_EPSILONS.items():
        in_iceland = {
            imt: Coefficients("kotha2020_iceland", imt)[stress] for imt in tabulated_imts("kotha2020_iceland")
        }
        for attenuation, c3_epsilon in _ATTENUATION_EPSILONS.items():
            branch = f"{stress}Stress{attenuation}Atten"
            branches[f"ESHM20ShallowCrust{branch}"] = KothaEshm20(stress_epsilon, c3_epsilon)
            branches[f"ESHM20Iceland{branch}"] = KothaEshm20(dl2l=in_iceland, c3_epsilon=c3_epsilon)
    return branches


_CRATON_BRANCHES = {
    f"ESHM20CratonShallow{stress}Stress{attenuation}Atten": KothaEshm20(stress_epsilon, c3_epsilon)
    for stress, stress_epsilon in (("Mid", 0.0), ("High", OUTER_OF_THREE))
    for attenuation, c3_epsilon in (("Mid", 0.0), ("Slow", OUTER_OF_THREE))
}

_CITATION = "Kotha, Weatherill, Bindi and Cotton (2020), Bull. Earthq. Eng. 18"
_ESHM20_CITATION = f"{_CITATION}, and Weatherill, Kotha and Cotton (2020)"
_family = partial(family, component=Component.ROTD50, ranges={"mag": [3.8, 8.3], "rjb": [0, 400]})

MODELS = {
    **_family(
        {
            "KothaEtAl2020": KothaOriginal(),
            "KothaEtAl2020Site": KothaOriginal(site_proxy="vs30"),
            "KothaEtAl2020Slope": KothaOriginal(site_proxy="slope"),
        },
        citation=_CITATION,
        tectonic_region=CRUST,
    ),
    **_family(
        {
            "KothaEtAl2020ESHM20": KothaEshm20(),
            "KothaEtAl2020ESHM20SlopeGeology": KothaSlopeGeology(),
            **_shallow_crust_and_iceland_branches(),
        },
        citation=_ESHM20_CITATION,
        tectonic_region=CRUST,
    ),
    **_family(_CRATON_BRANCHES, citation=_ESHM20_CITATION, tectonic_region=STABLE_CRUST),
}
