"""Atkinson and Boore (2006) for eastern North America, with its revision of 2011 and its forms in the US maps."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import (
    LN_10,
    LN_G,
    STABLE_CRUST,
    Component,
    Equation,
    Moments,
    Values,
    family,
    fixed,
    ln_from_cm,
)
from quakerisk.hazard.imt import PGA, Imt

_MagnitudeScale: TypeAlias = Literal["NA", "Mblg87", "Mblg96", "Mw"]

_HARD_ROCK_VS30 = 2000.0
_STRESS_BAR = 140.0
_SIGMA = 0.30 * LN_10


@dataclass(frozen=True)
class AtkinsonBoore2006(Equation):
    """log Y = a parabola in M + spreading in three ranges of distance + anelastic attenuation + a term of stress.

    Hard rock has its own coefficients. Other sites take those for 760 m/s, and Boore and Atkinson's (2008) site term.
    """

    # Anything but "NA" gives the form of the 2008 US maps: it names the magnitudes' scale, and caps the median.
    mag_eq: _MagnitudeScale = "NA"
    # In that form, log₂(stress / 140 bar).
    scale_fac: float = 0.0
    stress_falls_with_magnitude: bool = fixed(False)
    least_rrup_km: float = fixed(1.0)

    table = "atkinson_boore2006"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        mag = self._moment_magnitude(at.mag)
        rrup_km = np.maximum(at.rrup, self.least_rrup_km)
        stress_term = self._stress_doublings(mag) * (0.05 + k.delta * np.clip((mag - k.M1) / (k.Mh - k.M1), 0, 1))

        def ln_motion_cm(of_imt: Imt, prefix: str) -> Floats:
            return LN_10 * _log_motion_cm(Coefficients(self.table, of_imt, prefix), mag, rrup_km, stress_term)

        # As in OpenQuake, this PGA has the stress term of the IMT that is asked for.
        ln_pga_g = ln_motion_cm(PGA, "bc_") - LN_G
        on_other_sites = ln_motion_cm(imt, "bc_") + _site_term(k, at.vs30, ln_pga_g)
        ln_median = np.where(at.vs30 >= _HARD_ROCK_VS30, ln_motion_cm(imt, "hr_"), on_other_sites) + ln_from_cm(imt)
        return Moments.of_total(self._capped(imt, ln_median), _SIGMA)

    def _moment_magnitude(self, mag: Floats) -> Floats:
        if self.mag_eq == "Mblg87":
            return 2.715 - 0.277 * mag + 0.127 * mag**2
        if self.mag_eq == "Mblg96":
            return 1.14 + 0.24 * mag + 0.0933 * mag**2
        return mag

    def _stress_doublings(self, mag: Floats) -> Values:
        if self.mag_eq != "NA":
            return self.scale_fac
        if not self.stress_falls_with_magnitude:
            return 0.0
        log_stress_bar = 3.45 - 0.2 * np.maximum(mag, 5)
        return (log_stress_bar - math.log10(_STRESS_BAR)) / math.log10(2)

    def _capped(self, imt: Imt, ln_median: Floats) -> Floats:
        """At 1.5 g for PGA, and at 3 g for short periods."""
        if self.mag_eq == "NA":
            return ln_median
        if imt == PGA:
            return np.minimum(ln_median, 0.405)
        return np.minimum(ln_median, 1.099) if 0.02 < imt.period_s < 0.55 else ln_median


def _log_motion_cm(k: Coefficients, mag: Floats, rrup_km: Floats, stress_term: Values) -> Floats:
    event_term = k.c1 + k.c2 * mag + k.c3 * mag**2 + stress_term
    log_rrup = np.log10(rrup_km)
    to_70_km = (k.c4 + k.c5 * mag) * np.minimum(log_rrup, math.log10(70))
    beyond_140_km = (k.c6 + k.c7 * mag) * np.maximum(log_rrup - math.log10(140), 0)
    within_10_km = (k.c8 + k.c9 * mag) * np.maximum(1 - log_rrup, 0)
    total: Floats = event_term + to_70_km + beyond_140_km + within_10_km + k.c10 * rrup_km
    return total


def _site_term(k: Coefficients, vs30: Floats, ln_pga_g: Floats) -> Floats:
    nonlinear_gradient = np.interp(np.log(vs30), np.log([180, 300, 760]), [k.b1, k.b2, 0])
    term: Floats = k.blin * np.log(vs30 / 760) + nonlinear_gradient * _shaking_level(ln_pga_g)
    return term


def _shaking_level(ln_pga_g: Floats) -> Floats:
    """ln(PGA / 0.1 g) above 0.09 g, ln 0.6 below 0.03 g, and between them a cubic that joins both smoothly."""
    width = math.log(3)
    rise = math.log(1.5)
    above_start = ln_pga_g - math.log(0.03)
    within = np.clip(above_start, 0, width)
    cubic = within**2 * ((3 * rise - width) / width**2 - (2 * rise - width) / width**3 * within)
    level: Floats = math.log(0.6) + cubic + np.maximum(above_start - width, 0)
    return level


_SCALES: dict[str, _MagnitudeScale] = {"MblgAB1987": "Mblg87", "MblgJ1996": "Mblg96", "Mw": "Mw"}
_US_MAP_BRANCHES = {
    f"AtkinsonBoore2006{scale_name}bar{stress_bar}NSHMP2008": AtkinsonBoore2006(scale, doublings)
    for scale_name, scale in _SCALES.items()
    for stress_bar, doublings in ((140, 0.0), (200, 0.5146))
}

MODELS = family(
    {
        "AtkinsonBoore2006": AtkinsonBoore2006(),
        "AtkinsonBoore2006Modified2011": AtkinsonBoore2006(stress_falls_with_magnitude=True),
        "AtkinsonBoore2006SGS": AtkinsonBoore2006(least_rrup_km=5.0),
        **_US_MAP_BRANCHES,
    },
    citation="Atkinson and Boore (2006), BSSA 96(6), and (2011), BSSA 101(3)",
    tectonic_region=STABLE_CRUST,
    component=Component.GEOMETRIC_MEAN,
    ranges={"mag": [3.5, 8], "rrup": [0, 800]},
)
