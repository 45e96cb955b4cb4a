"""The site term of Seyhan and Stewart (2014), which Australia's hazard model adds to models of rock: the "_SS14"."""

from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Moments, fixed
from quakerisk.hazard.gmm.wrapper import Wrapper
from quakerisk.hazard.imt import PGA, Imt

# The term is also that of Boore et al. (2014).
_TABLE = "boore2014"


@dataclass(frozen=True)
class WithSiteTerm(Wrapper):
    """Adds c ln(Vs30 / the rock's Vs30) + f2 ln(1 + PGA / 0.1 g), with the PGA at 760 m/s. σ stays."""

    # In m/s: that of the wrapped model.
    rock_vs30: float = fixed(760.0)

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(_TABLE, imt)
        on_rock = self.wrapped.predict(imt, at)
        to_760 = Coefficients(_TABLE, PGA).c * np.log(760 / self.rock_vs30)
        pga_g = np.exp(self.wrapped.predict(PGA, at).ln_median + to_760)
        linear = k.c * np.log(np.minimum(at.vs30, k.Vc) / np.minimum(self.rock_vs30, k.Vc))
        f2 = k.f4 * (np.exp(k.f5 * (np.minimum(at.vs30, 760) - 360)) - np.exp(k.f5 * (760 - 360)))
        return on_rock.shifted(linear + f2 * np.log(1 + pga_g / 0.1))
