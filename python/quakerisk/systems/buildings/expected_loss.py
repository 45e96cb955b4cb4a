"""Mean loss against intensity, with a site's assets collapsed into one curve wherever their curves add."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Singles
from quakerisk.systems.vulnerability.curves import LognormalCurves, RiskFunction, TabulatedCurves
from quakerisk.systems.vulnerability.polynomials import fit_polynomials

# The most by which a table may differ from its curve, as a share of the value.
_TOLERANCE = 1e-5
_MAX_INTERVALS = 4096


def grid_key(curves: LognormalCurves | TabulatedCurves) -> Hashable:
    """Curves with one key are tabulated on the same intensities."""
    return (
        curves.imt.period_s,
        curves.ln_zero,
        curves.ln_clamp if isinstance(curves, LognormalCurves) else curves.levels.tobytes(),
    )


class LossTables:
    """Of classes that share a grid: piecewise polynomials for lognormal curves, and tabulated ones as they are."""

    def __init__(self, responses: Sequence[RiskFunction]) -> None:
        self._grid, self.warnings = responses[0].curves, []
        if isinstance(self._grid, TabulatedCurves):
            self._values = np.array(
                [(r.curves.columns.T * r.steps).sum(axis=1) for r in responses if isinstance(r.curves, TabulatedCurves)]
            )
            return
        classes = [(r.curves, r.steps) for r in responses if isinstance(r.curves, LognormalCurves)]
        ranges, (low, high) = np.array([curves.ln_range for curves, _ in classes]), self._grid.ln_clamp
        lowest, highest = ranges[:, 0].min(), ranges[:, 1].max()
        start = max(lowest, low)
        self._ln_zero = self._grid.ln_zero if low > lowest else max(self._grid.ln_zero, lowest)
        self._fit = fit_polynomials(
            lambda grid: np.array([(curves.exceedance(grid) * steps).sum(axis=-1) for curves, steps in classes]),
            start,
            max(min(highest, high) - start, 1e-3),
            _TOLERANCE,
            _MAX_INTERVALS,
            scale=max(1, *(own.ratios.max() for own in responses)),
        )
        self._values, error = self._fit.coefficients, self._fit.error
        message = f"The loss curves are so sharp that their tables are off by up to {error:.1g} of the value."
        self.warnings += [message] * (error > _TOLERANCE)

    def _collapsed(
        self, places: Indices, classes: Indices, values: Floats, most_bytes: int
    ) -> tuple[Singles, Indices, Indices, Floats]:
        """The curves; and terms, each a place, a curve and a weight."""
        count, tables = len(self._values), self._values.astype(np.float32)
        cells, cell = np.unique(places * count + classes, return_inverse=True)
        weights, (places, curves) = np.bincount(cell, values).astype(float), np.divmod(cells, count)
        _, first, place, counts = np.unique(places, return_index=True, return_inverse=True, return_counts=True)
        mixed = counts > 1
        if not mixed.any() or mixed.sum() * tables[0].nbytes > most_bytes:
            return tables, places, curves, weights
        totals = np.bincount(place, weights).astype(float)
        blends, row = np.zeros((mixed.sum(), *tables.shape[1:])), np.cumsum(mixed)[place] - 1
        for curve in np.unique(curves):
            own = np.flatnonzero(mixed[place] & (curves == curve))
            blends[row[own]] += np.multiply.outer(weights[own] / totals[place[own]], self._values[curve])
        tables = np.concatenate([tables, blends], dtype=np.float32)
        return tables, places[first], np.where(mixed, count + np.cumsum(mixed) - 1, curves[first]), totals

    def native(
        self, rows: Indices, classes: Indices, values: Floats, groups: Indices, most_bytes: int
    ) -> _core.LossPart:
        """For assets in a canonical order, since their values are summed in it."""
        group_count = int(groups.max()) + 1
        tables, places, curves, weights = self._collapsed(rows * group_count + groups, classes, values, most_bytes)
        terms = places // group_count, curves, places % group_count, weights
        if isinstance(self._grid, TabulatedCurves):
            return _core.TabulatedLoss(replace(self._grid, columns=tables.astype(float)).native(), *terms)
        return _core.ExpectedLoss(replace(self._fit, coefficients=tables).native(self._ln_zero), *terms)
