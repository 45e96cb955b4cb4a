"""Mean loss against intensity, as tables for the core.

Mean losses add. So the assets at one site whose curves share a grid of intensities collapse into one curve, the mean
of theirs weighted by value, and the core reads a table once for the site and not once for each asset.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Singles
from quakerisk.systems.vulnerability.curves import LognormalCurves, RiskFunction, TabulatedCurves
from quakerisk.systems.vulnerability.polynomials import fit_polynomials

# The most by which a table may differ from its curve, as a share of the value.
_TOLERANCE = 1e-5
_MOST_INTERVALS = 4096
# In ln(intensity). A table needs some width, even if its curves are clamped to a range in which they are flat.
_LEAST_SPAN = 1e-3


def grid_key(curves: LognormalCurves | TabulatedCurves) -> Hashable:
    """Curves with one key can be tabulated on the same intensities."""
    if isinstance(curves, LognormalCurves):
        return curves.imt, curves.ln_zero, curves.ln_clamp
    return curves.imt, curves.ln_zero, curves.levels.tobytes()


class _Terms(NamedTuple):
    """Term i adds `values[i]` times the curve `curves[i]` at `places[i]`, which is a row of the field and a group."""

    places: Indices
    curves: Indices
    values: Floats


class LossTables(ABC):
    """The mean loss ratios of risk functions that share a grid. `tables` has those of each along its first axis."""

    def __init__(self, tables: Floats | Singles, warnings: list[str]) -> None:
        self._tables = tables
        self.warnings = warnings

    @staticmethod
    def of(functions: Sequence[RiskFunction]) -> "LossTables":
        grid = functions[0].curves
        if isinstance(grid, TabulatedCurves):
            return _LinearTables(grid, functions)
        return _PolynomialTables(grid, functions)

    def native(
        self, field_rows: Indices, functions: Indices, values: Floats, groups: Indices, most_bytes: int
    ) -> _core.LossPart:
        """The core's sum over some assets. They must be in a canonical order, since their values are added in it.

        Curves are collapsed only if the collapsed ones fit in `most_bytes`.
        """
        group_count = int(groups.max()) + 1
        by_asset = _Terms(field_rows * group_count + groups, functions, values)
        tables, terms = self._collapse(self._merge_alike(by_asset), most_bytes)
        term_rows, term_groups = np.divmod(terms.places, group_count)
        return self._native_part(tables, term_rows, terms.curves, term_groups, terms.values)

    @abstractmethod
    def _native_part(
        self, tables: Singles, field_rows: Indices, curves: Indices, groups: Indices, values: Floats
    ) -> _core.LossPart: ...

    def _merge_alike(self, terms: _Terms) -> _Terms:
        """One term for each place and curve, sorted by both."""
        curve_count = len(self._tables)
        pairs, pair_of_term = np.unique(terms.places * curve_count + terms.curves, return_inverse=True)
        places, curves = np.divmod(pairs, curve_count)
        return _Terms(places, curves, np.bincount(pair_of_term, terms.values).astype(float))

    def _collapse(self, terms: _Terms, most_bytes: int) -> tuple[Singles, _Terms]:
        """One term for each place. A place with several curves gets a blend of them, which is added to the tables."""
        tables = self._tables.astype(np.float32)
        places, first_terms, place_of_term, term_counts = np.unique(
            terms.places, return_index=True, return_inverse=True, return_counts=True
        )
        is_mixed = term_counts > 1
        if not is_mixed.any() or is_mixed.sum() * tables[0].nbytes > most_bytes:
            return tables, terms

        place_values = np.bincount(place_of_term, terms.values).astype(float)
        blend_of_place = np.cumsum(is_mixed) - 1
        blends = np.zeros((is_mixed.sum(), *tables.shape[1:]))
        for curve in np.unique(terms.curves):
            blended = np.flatnonzero(is_mixed[place_of_term] & (terms.curves == curve))
            their_places = place_of_term[blended]
            value_shares = terms.values[blended] / place_values[their_places]
            blends[blend_of_place[their_places]] += np.multiply.outer(value_shares, self._tables[curve])
        place_curves = np.where(is_mixed, len(tables) + blend_of_place, terms.curves[first_terms])
        return np.concatenate([tables, blends], dtype=np.float32), _Terms(places, place_curves, place_values)


class _LinearTables(LossTables):
    """Tabulated functions stay on their own levels, so these tables are exact."""

    def __init__(self, grid: TabulatedCurves, functions: Sequence[RiskFunction]) -> None:
        self._grid = grid
        means = []
        for function in functions:
            assert isinstance(function.curves, TabulatedCurves)
            means.append((function.curves.columns.T * function.steps).sum(axis=1))
        super().__init__(np.array(means), warnings=[])

    def _native_part(
        self, tables: Singles, field_rows: Indices, curves: Indices, groups: Indices, values: Floats
    ) -> _core.LossPart:
        native_table = replace(self._grid, columns=tables.astype(float)).native()
        return _core.TabulatedLoss(native_table, field_rows, curves, groups, values)


class _PolynomialTables(LossTables):
    """Lognormal fragility functions become piecewise polynomials in ln(intensity), over the range where they rise."""

    def __init__(self, grid: LognormalCurves, functions: Sequence[RiskFunction]) -> None:
        all_curves = [function.curves for function in functions if isinstance(function.curves, LognormalCurves)]

        def mean_loss_ratios(ln_intensity: Floats) -> Floats:
            means = []
            for curves, function in zip(all_curves, functions, strict=True):
                means.append((curves.exceedance(ln_intensity) * function.steps).sum(axis=-1))
            return np.array(means)

        ln_ranges = np.array([curves.ln_range for curves in all_curves])
        ln_first_damage = ln_ranges[:, 0].min()
        ln_all_destroyed = ln_ranges[:, 1].max()
        ln_clamp_low, ln_clamp_high = grid.ln_clamp
        start = max(ln_first_damage, ln_clamp_low)
        span = max(min(ln_all_destroyed, ln_clamp_high) - start, _LEAST_SPAN)
        # A clamp lifts weak shaking into the range of damage. Without one, nothing is lost below that range.
        self._ln_zero = grid.ln_zero if ln_clamp_low > ln_first_damage else max(grid.ln_zero, ln_first_damage)

        scale = max(1, *(function.ratios.max() for function in functions))
        self._fit = fit_polynomials(mean_loss_ratios, start, span, _TOLERANCE, _MOST_INTERVALS, scale)
        warnings = []
        if self._fit.error > _TOLERANCE:
            warnings.append(
                f"The loss curves are so sharp that their tables are off by up to {self._fit.error:.1g} of the value."
            )
        super().__init__(self._fit.coefficients, warnings)

    def _native_part(
        self, tables: Singles, field_rows: Indices, curves: Indices, groups: Indices, values: Floats
    ) -> _core.LossPart:
        native_curves = replace(self._fit, coefficients=tables).native(self._ln_zero)
        return _core.ExpectedLoss(native_curves, field_rows, curves, groups, values)
