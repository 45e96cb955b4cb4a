"""Atkinson and Boore (2003), with their regional constants. The equation is compiled into the core."""

import math
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.compiled import Changes, CompiledEquation
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Moments, Values, family, fixed
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import INTERFACE, INTRASLAB

# The stiffest site of NEHRP class C. Above it lies class B, the rock.
_CLASS_C_VS30 = 760.0


@dataclass(frozen=True)
class AtkinsonBoore2003(CompiledEquation):
    """The United States' maps of 2008 give rock half the site term of class C, and the interface one depth."""

    # The global constant, or a region's.
    constant_column: str = fixed("c1")
    amplifies_rock: bool = fixed(False)
    hypo_depth_km: float | None = fixed(None)

    def predict(self, imt: Imt, at: Context, changes: Changes | None = None, **other_inputs: Values) -> Moments:
        if self.hypo_depth_km is not None:
            other_inputs["hypo_depth"] = self.hypo_depth_km
        moments = super().predict(imt, at, self._changes, **other_inputs)
        if not self.amplifies_rock:
            return moments
        on_rock = super().predict(imt, at, self._changes_on_rock, vs30=_CLASS_C_VS30, **other_inputs)
        return moments._replace(ln_median=np.where(at.vs30 > _CLASS_C_VS30, on_rock.ln_median, moments.ln_median))

    def _changes(self, k: Coefficients) -> dict[str, float]:
        return {"c1": k[self.constant_column]}

    def _changes_on_rock(self, k: Coefficients) -> dict[str, float]:
        return self._changes(k) | {"c5": k.c5 / 2}


_CITATION = "Atkinson and Boore (2003), BSSA 93(4)"
_INPUTS = ("mag", "rrup", "hypo_depth", "vs30")
_INTERFACE = AtkinsonBoore2003("atkinson_boore_interface", "atkinson_boore2003", _INPUTS, prefix="inter_")
_SLAB = AtkinsonBoore2003("atkinson_boore_slab", "atkinson_boore2003", _INPUTS, prefix="slab_")
_SLABS = {
    "AtkinsonBoore2003SSlab": _SLAB,
    "AtkinsonBoore2003SSlabCascadia": replace(_SLAB, constant_column="c1_cascadia"),
    "AtkinsonBoore2003SSlabJapan": replace(_SLAB, constant_column="c1_japan"),
}

MODELS = {
    **family(
        {
            "AtkinsonBoore2003SInter": _INTERFACE,
            "AtkinsonBoore2003SInterNSHMP2008": replace(_INTERFACE, amplifies_rock=True, hypo_depth_km=20.0),
        },
        citation=_CITATION,
        tectonic_region=INTERFACE,
        component=Component.RANDOM,
        ranges={"mag": [5.5, math.inf], "rrup": [0, 300]},
    ),
    **family(
        _SLABS | {f"{name}NSHMP2008": replace(slab, amplifies_rock=True) for name, slab in _SLABS.items()},
        citation=_CITATION,
        tectonic_region=INTRASLAB,
        component=Component.RANDOM,
        ranges={"mag": [6, math.inf], "rrup": [0, 200]},
    ),
}
