"""Magnitude-area scaling relations, by their names in NRML. Values as distributed in OpenQuake engine 3.26.2."""

import math
import re
from collections.abc import Callable
from functools import cache

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import refuse, suggest

# From magnitudes and rakes to median areas in km².
Relation = Callable[[Floats, Floats | float], Floats]

_C_SCALING = re.compile(r"CScalingMSR\s*\.\s*C\s*=\s*(\d\.?\d*)")


def faulting_style(rake: Floats | float) -> Indices:
    """0 for strike-slip, whose rake is within 45 degrees of level; 1 for reverse; and 2 for normal faulting."""
    is_strike_slip = np.abs(np.abs(rake) - 90) >= 45
    return np.where(is_strike_slip, 0, np.where(np.asarray(rake) > 0, 1, 2))


def _linear(a: float, b: float) -> Relation:
    """log10 A = a + b M."""
    return lambda mag, rake: np.asarray(10 ** (a + b * mag))


def _by_style(*strike_slip_reverse_normal: tuple[float, float]) -> Relation:
    relations = [_linear(a, b) for a, b in strike_slip_reverse_normal]
    return lambda mag, rake: np.choose(faulting_style(rake), [relation(mag, rake) for relation in relations])


def _of_fixed_width(a: float, b: float, width_km: float) -> Relation:
    """log10 L = a + b M."""
    return _linear(a + math.log10(width_km), b)


def _width_km(height_km: float, dip: float) -> float:
    return height_km / math.sin(math.radians(dip))


def _allen_hayes_bilinear(mag: Floats, rake: Floats | float) -> Floats:
    return np.where(mag <= 8.63, 10 ** (-5.62 + 1.22 * mag), 10 ** (2.23 + 0.31 * mag))


def _queen_charlotte(mag: Floats, rake: Floats | float) -> Floats:
    length_km = 10 ** (-2.57 + 0.62 * mag)
    return np.asarray(length_km * np.minimum(length_km, 20))


_RELATIONS: dict[str, Relation] = {
    # Strasser, Arango and Bommer (2010).
    "StrasserInterface": _linear(-3.476, 0.952),
    "StrasserIntraslab": _linear(-3.225, 0.890),
    # Wells and Coppersmith (1994).
    "WC1994": _by_style((-3.42, 0.90), (-3.99, 0.98), (-2.87, 0.82)),
    # Leonard (2010, 2014).
    "Leonard2014_Interplate": _by_style((-3.99, 1.0), (-4.0, 1.0), (-4.0, 1.0)),
    "Leonard2014_SCR": _by_style((-4.18, 1.0), (-4.19, 1.0), (-4.19, 1.0)),
    "Leonard2010_SCR": _linear(-4.19, 1.0),
    "Leonard2010_SCR_M0": _linear(-4.22, 1.0),
    "Leonard2010_SCR_MX": _linear(-4.0, 1.0),
    # Allen and Hayes (2017).
    "AllenHayesInterfaceLinear": _linear(-3.63, 0.96),
    "AllenHayesInterfaceBilinear": _allen_hayes_bilinear,
    "AllenHayesIntraslab": _linear(-3.89, 0.96),
    # Thingbaijam, Mai and Goda (2017).
    "ThingbaijamInterface": _linear(-3.292, 0.949),
    "ThingbaijamStrikeSlip": _linear(-3.486, 0.942),
    "ThingbaijamNormalFault": _linear(-2.551, 0.808),
    "ThingbaijamReverseFault": _linear(-4.362, 1.049),
    # The source characterisation of the central and eastern United States (2011), appendix H.
    "CEUS2011": _linear(-4.366, 1.0),
    # Germany's national model of 2018.
    "GermanyMSR": _linear(-2.44, 0.59),
    # The Geological Survey of Canada's offshore thrusts and Queen Charlotte fault (Adams et al. 2015).
    "GSCCascadia": _of_fixed_width(3.01, 0.001, 125),
    "GSCEISO": _of_fixed_width(1.90, 0.001, _width_km(11, 18)),
    "GSCEISB": _of_fixed_width(1.90, 0.001, _width_km(17, 18)),
    "GSCEISI": _of_fixed_width(1.90, 0.001, _width_km(23, 18)),
    "GSCOffshoreThrustsWIN": _of_fixed_width(-2.943, 0.677, _width_km(3, 15)),
    "GSCOffshoreThrustsHGT": _of_fixed_width(-2.943, 0.677, _width_km(19, 25)),
    "WC1994_QCSS": _queen_charlotte,
    # BC Hydro's northern volcanic arc: ln A = 2.095 M − 7.883.
    "BCHydroNVAMSR": _linear(-7.883 / math.log(10), 2.095 / math.log(10)),
    # PEER's verification cases.
    "PeerMSR": _linear(-4.0, 1.0),
    # A square of 10 m, by which NRML means a point.
    "PointMSR": _linear(-4.0, 0.0),
}


@cache
def scaling_relation(name: str, field: str = "scaling") -> Relation:
    """A name as in "CScalingMSR.C=4.7" stands for log10 A = M − C. An unknown one is refused."""
    if with_constant := _C_SCALING.fullmatch(name):
        return _linear(-float(with_constant[1]), 1.0)
    if name not in _RELATIONS:
        raise refuse(field, f"{name!r} is not supported", suggest(name, [*_RELATIONS, "CScalingMSR.C=4.7"]))
    return _RELATIONS[name]
