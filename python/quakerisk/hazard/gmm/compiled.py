"""The equations that are compiled into the core, in cpp/src/hazard/gmm/models.

A variant of one is data: other coefficients, other inputs, or a term added to its result.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakerisk import _core
from quakerisk.hazard.gmm.coefficients import Coefficients, tabulated_imts
from quakerisk.hazard.gmm.context import Context, context_matrix, prediction_columns
from quakerisk.hazard.gmm.equation import Equation, Moments, Values, fixed
from quakerisk.hazard.gmm.steps import EquationResult
from quakerisk.hazard.gmm.terms import Term
from quakerisk.hazard.imt import PGA, Imt

# From a row of the table, the coefficients that take the place of its own. It is asked for the IMT and for PGA.
Changes = Callable[[Coefficients], Mapping[str, float]]


@dataclass(frozen=True)
class CompiledEquation(Equation):
    """`prefix` starts the names of this model's columns, in a table that serves several models."""

    name: str = fixed("")
    table_name: str = fixed("")
    inputs: Sequence[str] = fixed(())
    prefix: str = fixed("")
    total_only: bool = fixed(False)

    has_own_sigma = False

    def tabulated_imts(self) -> list[Imt]:
        return tabulated_imts(self.table_name)

    def coefficients(self, imt: Imt) -> Coefficients:
        return Coefficients(self.table_name, imt, self.prefix)

    def predict(self, imt: Imt, at: Context, changes: Changes | None = None, **other_inputs: Values) -> Moments:
        """`other_inputs` take the place of the context's. They may be parameters of the rupture or of the site."""
        for name in self.inputs:
            if name not in other_inputs:
                getattr(at, name)
        # PGA is needed in any case, since nonlinear site terms depend on the PGA on rock.
        rows = self._row(PGA, changes), self._row(imt, changes)
        if at.has_terms:
            ln_median, tau, phi = self._terms(rows, at, other_inputs)
        else:
            contexts = context_matrix({**at.columns, **other_inputs})
            ln_median, tau, phi = prediction_columns(_core.GroundMotionModel(self.name, rows, 0).predict(contexts))
        if self.total_only:
            return Moments.of_total(ln_median, phi)
        k = self.coefficients(imt)
        return Moments(ln_median, tau, phi, k.sigma) if "sigma" in k else Moments.of(ln_median, tau, phi)

    def _row(self, imt: Imt, changes: Changes | None) -> tuple[float, ...]:
        k = self.coefficients(imt)
        changed = {"period_s": imt.period_s, **(changes(k) if changes else {})}
        names = _core.coefficient_names(self.name).replace(",", " ").split()
        return tuple(changed[name] if name in changed else k[name] for name in names)

    def _terms(self, rows: Sequence[tuple[float, ...]], at: Context, other_inputs: Mapping[str, Values]) -> list[Any]:
        """ln(median), τ and φ."""
        inputs: dict[str, Any] = {name: at.columns[name] for name in _core.SOURCE_COLUMNS}
        inputs |= {name: Term(_core.Scope.site, origin=number) for number, name in enumerate(_core.SITE_COLUMNS)}
        inputs |= other_inputs
        if "vs30" in other_inputs:
            inputs["ln_vs30"] = np.log(other_inputs["vs30"])
        pga_row, imt_row = rows
        columns = map(_core.PREDICTION_COLUMNS.index, ("ln_median", "tau", "phi"))
        origins = [EquationResult(self.name, pga_row, imt_row, column) for column in columns]
        return [Term(_core.Scope.pair, operands=list(inputs.values()), origin=origin) for origin in origins]
