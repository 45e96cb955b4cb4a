"""Site terms that several families of models share."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.equation import Values


@dataclass(frozen=True)
class NonlinearSite:
    """Amplification that falls as the motion on rock, A, grows. `vs30_ratio` is x = Vs30 / Vlin.

    f = slope · ln x + b · ln((A + c xⁿ) / (A + c))    for x < 1
    f = (slope + b n) · ln x                           otherwise

    It comes in two parts, so that the one that depends on the site alone is computed once.
    """

    vs30_ratio: Values
    slope: float
    b: float
    c: float = 1.88
    n: float = 1.18

    def fixed_part(self) -> Values:
        """All of f on a site that stays linear."""
        ln_ratio: Values = np.log(self.vs30_ratio)
        stiff_part: Values = self.b * self.n * np.maximum(ln_ratio, 0)
        return self.slope * ln_ratio + stiff_part

    def softening(self, rock_g: Values) -> Values:
        """The rest of f."""
        ln_softening: Values = np.log((rock_g + self._onset_g()) / (rock_g + self.c))
        return self.b * ln_softening

    def sensitivity(self, rock_g: Values) -> Values:
        """∂f / ∂ln A, by which the scatter on rock carries over to the soil."""
        return self.b * (rock_g / (rock_g + self._onset_g()) - rock_g / (rock_g + self.c))

    def _onset_g(self) -> Values:
        onset_g: Values = self.c * np.minimum(self.vs30_ratio, 1) ** self.n
        return onset_g


def by_eurocode8_class(vs30: Floats, on_b: float, on_c: float, on_d: float) -> Floats:
    """The term of each site's ground type. That of type A, the rock, is 0."""
    return np.select([vs30 < 180, vs30 < 360, vs30 < 800], [on_d, on_c, on_b], 0.0)


def depth_or(depth: Floats, usual_depth: Values) -> Floats:
    """The basin depth, or where it is unknown the one that the model expects for the site's Vs30."""
    return np.where(depth >= 0, depth, usual_depth)
