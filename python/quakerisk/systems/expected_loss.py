"""Tables of mean loss against intensity, with a site's assets collapsed into one curve for each measure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from quakerisk import _core
from quakerisk._types import Floats, Indices

# The most by which a table may differ from its curve, as a share of the value.
_TOLERANCE = 1e-5
_MAX_INTERVALS = 4096
# Beyond this, collapsed curves cost more in memory traffic than they save in arithmetic.
_MAX_COLLAPSED_BYTES = 256 * 2**20


@dataclass(frozen=True)
class MeanLossRatio:
    """A class's mean loss ratio against ln(intensity); zero below `ln_range` and flat above it."""

    period_s: float
    ln_range: tuple[float, float]
    at: Callable[[Floats], Floats]


class LossTables:
    """Piecewise polynomials of every class. Classes of one measure share their intervals, so their tables add."""

    def __init__(self, classes: Sequence[MeanLossRatio]) -> None:
        periods_s, ranges = np.array([c.period_s for c in classes]), np.array([c.ln_range for c in classes])
        self.ln_start = np.array([ranges[periods_s == period_s, 0].min() for period_s in periods_s])
        spans = np.array([ranges[periods_s == period_s, 1].max() for period_s in periods_s]) - self.ln_start
        nodes, probes = chebyshev.chebpts1(_core.CURVE_TERMS) / 2, np.linspace(-0.5, 0.5, 13)
        # Explicit sums keep the rounding independent of BLAS and its threads.
        fit = np.linalg.inv(polynomial.polyvander(nodes, _core.CURVE_TERMS - 1))
        intervals = _core.CURVE_INTERVAL_MULTIPLE

        def exact(offsets: Floats) -> Floats:
            grid = (np.arange(intervals) + 0.5 + offsets[:, None]) / intervals
            return np.array(
                [c.at(low + span * grid) for c, low, span in zip(classes, self.ln_start, spans, strict=True)]
            )

        while True:
            self.coefficients = np.einsum("pn,cni->cpi", fit, exact(nodes))
            fitted = np.einsum("xp,cpi->cxi", polynomial.polyvander(probes, _core.CURVE_TERMS - 1), self.coefficients)
            self.error = float(np.abs(fitted - exact(probes)).max())
            if self.error <= _TOLERANCE or intervals == _MAX_INTERVALS:
                break
            intervals *= 2
        self.intervals_per_ln = intervals / spans

    @property
    def warnings(self) -> list[str]:
        message = f"The loss curves are so sharp that their tables are off by up to {self.error:.1g} of the value."
        return [message] if self.error > _TOLERANCE else []

    def native(
        self, field: _core.Field, rows: Indices, classes: Indices, values: Floats, groups: Indices
    ) -> _core.ExpectedLoss:
        """For assets in a canonical order, since their values are summed in it."""
        from scipy.sparse import csr_array

        class_count, group_count = len(self.coefficients), int(groups.max()) + 1
        cells, cell = np.unique((rows * group_count + groups) * class_count + classes, return_inverse=True)
        weights = np.bincount(cell, values)
        places, curves = np.divmod(cells, class_count)
        _, first, place, counts = np.unique(places, return_index=True, return_inverse=True, return_counts=True)
        coefficients, grid = self.coefficients.astype(np.float32), curves
        mixed = counts > 1
        if mixed.any() and mixed.sum() * coefficients[0].nbytes <= _MAX_COLLAPSED_BYTES:
            totals = np.bincount(place, weights)
            shares = csr_array((weights / totals[place], (place, curves)), shape=(len(first), class_count))
            blends = shares[np.flatnonzero(mixed)] @ self.coefficients.reshape(class_count, -1)
            coefficients = np.concatenate([coefficients, blends.reshape(-1, *coefficients.shape[1:])], dtype=np.float32)
            places, grid, weights = places[first], curves[first], totals
            curves = np.where(mixed, class_count + np.cumsum(mixed) - 1, grid)
        term_rows, term_groups = np.divmod(places, group_count)
        return _core.ExpectedLoss(
            field,
            coefficients,
            term_rows,
            curves,
            term_groups,
            weights,
            self.ln_start[grid],
            self.intervals_per_ln[grid],
            group_count,
        )
