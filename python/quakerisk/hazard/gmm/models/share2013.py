"""How the European hazard model of 2013, SHARE, adapts models of North America's hard rock."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Moments, fixed
from quakerisk.hazard.gmm.wrapper import Wrapper
from quakerisk.hazard.imt import Imt

# The shares of reverse and of normal faulting that the original models are taken to include.
_REVERSE_SHARE = 0.81
_NORMAL_SHARE = 0.01
_LN_NORMAL_FACTOR = math.log(0.95)


@dataclass(frozen=True)
class AdaptedForShare(Wrapper):
    """Scales the median to rock of 800 m/s, and for the style of faulting. σ stays."""

    # The table that has the factors `f_rock` and `f_rev`.
    table_name: str = fixed("")

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table_name, imt)
        on_hard_rock = self.wrapped.predict(imt, at)
        is_reverse = (at.rake > 30) & (at.rake <= 150)
        is_normal = (at.rake > -120) & (at.rake <= -60)
        faulting = (is_reverse - _REVERSE_SHARE) * np.log(k.f_rev) + (is_normal - _NORMAL_SHARE) * _LN_NORMAL_FACTOR
        return on_hard_rock.shifted(np.log(k.f_rock) + faulting)
