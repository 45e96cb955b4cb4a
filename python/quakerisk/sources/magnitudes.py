"""Magnitude distributions."""

from dataclasses import dataclass

import numpy as np

from quakerisk._types import Floats


@dataclass(frozen=True)
class GutenbergRichter:
    """The exponential distribution between two magnitudes."""

    b_value: float
    min_mag: float
    max_mag: float

    @property
    def _decay(self) -> float:
        return float(self.b_value * np.log(10))

    @property
    def _mass(self) -> float:
        return float(-np.expm1(-self._decay * (self.max_mag - self.min_mag)))

    def density(self, mag: Floats) -> Floats:
        return self._decay * np.exp(-self._decay * (mag - self.min_mag)) / self._mass

    def quantile(self, probability: Floats) -> Floats:
        return self.min_mag - np.log1p(-probability * self._mass) / self._decay
