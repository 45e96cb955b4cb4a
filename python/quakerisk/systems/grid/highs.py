"""DC optimal power flow in bus angles, for HiGHS: the cheapest dispatch, and states the core could not certify."""

from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.systems.grid.topology import Branches

_NEGLIGIBLE_MW = 1e-6
# As in the core, whose objective this is: so both weigh a near tie alike.
_SHED_COST = 1e7


class FlowProgram:
    """The variables are the shed at each bus, the output of each supply, and the angles."""

    def __init__(
        self, branches: Branches, bus_share: Floats, demand_mw: Floats, supply_bus: Indices, supply_mw: Floats
    ) -> None:
        import highspy
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        buses, lines = len(demand_mw), np.arange(len(branches.bus0))
        share = np.minimum(bus_share[branches.bus0], bus_share[branches.bus1])
        ends = np.concatenate([lines, lines]), np.concatenate([branches.bus0, branches.bus1])
        live = (share > 0).astype(float)
        incidence = sparse.csr_array((np.concatenate([live, -live]), ends), shape=(len(lines), buses))
        incidence.eliminate_zeros()
        typical = np.median(np.abs(branches.susceptance)) if len(lines) else 1.0
        self._flows = sparse.diags_array(branches.susceptance / typical) @ incidence
        supplies = sparse.csr_array(
            (np.ones(len(supply_bus)), (supply_bus, np.arange(len(supply_bus)))), shape=(buses, len(supply_bus))
        )
        matrix: Any = sparse.block_array(
            [[sparse.eye_array(buses), supplies, -incidence.T @ self._flows], [None, None, self._flows]]
        )
        matrix = matrix.tocsc()
        limit_mw = branches.limit_mw * np.where(share > 0, share, 1)
        angle_limit = np.full(buses, np.inf)
        angle_limit[np.unique(connected_components(abs(incidence.T) @ abs(incidence))[1], return_index=True)[1]] = 0

        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = np.zeros(model.num_col_)
        model.col_lower_ = np.concatenate([(1 - bus_share) * demand_mw, np.zeros(len(supply_mw)), -angle_limit])
        model.col_upper_ = np.concatenate([demand_mw, supply_mw * bus_share[supply_bus], angle_limit])
        model.row_lower_, model.row_upper_ = (np.concatenate([demand_mw, sign * limit_mw]) for sign in (-1, 1))
        model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solver.setOptionValue("output_flag", False)
        self._solver.passModel(model)
        self._demand_mw, self._sheds = demand_mw, np.arange(buses, dtype=np.int32)
        self._outputs = np.arange(buses, buses + len(supply_mw), dtype=np.int32)

    def _solve(self) -> Floats:
        solver = self._solver
        for _ in ("from the last basis", "afresh"):
            solver.run()
            status, info = solver.modelStatusToString(solver.getModelStatus()), solver.getInfo()
            # Beside costs of 1e7, rounding alone can miss HiGHS's own tolerances.
            close = info.max_primal_infeasibility < 1e-6 and info.max_dual_infeasibility < 1e-5
            if status == "Optimal" or (status == "Unknown" and close):
                return np.array(solver.getSolution().col_value)
            solver.clearSolver()
        raise RuntimeError(f"HiGHS could not solve the power flow ({status}); check the grid's reactances")

    def least_shed(self) -> Floats:
        """Some shed with the least total."""
        self._solver.changeColsCost(len(self._sheds), self._sheds, np.ones(len(self._sheds)))
        return self._solve()[self._sheds]

    def fairest_shed(self) -> Floats:
        """The shed by the tie rule.

        HiGHS's quadratic solver stalls on these degenerate programmes. So each shed^2 / demand becomes a few
        straight pieces, which close in on the answer from one linear programme to the next.
        """
        shed_mw, solver = self.least_shed(), self._solver
        if shed_mw.sum() < _NEGLIGIBLE_MW:
            return np.zeros(len(shed_mw))
        solver.changeColsCost(len(shed_mw), self._sheds, np.full(len(shed_mw), _SHED_COST))
        loads = self._sheds[self._demand_mw > 0]
        demand_mw, offsets = self._demand_mw[loads, None], np.array([-np.inf, -2, -1, 0, 1, 2, np.inf])
        pieces = solver.getNumCol() + np.arange(len(loads) * (len(offsets) - 1), dtype=np.int32)
        solver.addVars(len(pieces), *np.zeros((2, len(pieces))))
        for load, own in zip(loads, pieces.reshape(len(loads), -1), strict=True):
            solver.addRow(0, 0, len(own) + 1, np.append(own, load), np.append(np.ones(len(own)), -1))
        width = 0.25
        for _ in range(200):
            knots = np.clip(shed_mw[loads, None] / demand_mw + width * offsets, 0, 1)
            solver.changeColsBounds(len(pieces), pieces, np.zeros(len(pieces)), (np.diff(knots) * demand_mw).ravel())
            solver.changeColsCost(len(pieces), pieces, (knots[:, 1:] + knots[:, :-1]).ravel() / 2)
            before, shed_mw = shed_mw, np.clip(self._solve()[self._sheds], 0, self._demand_mw)
            if (np.abs(shed_mw - before)[loads, None] < 1.99 * width * demand_mw + _NEGLIGIBLE_MW).all():
                width /= 2
            if width < 1e-6:
                break
        return shed_mw

    def cheapest(self, shed_mw: Floats, price: Floats) -> tuple[Floats, Floats]:
        """The outputs and flows that serve all but `shed_mw` at the least cost."""
        slack_mw = 1e-4 * (shed_mw > 0)
        self._solver.changeColsBounds(
            len(shed_mw), self._sheds, shed_mw, np.minimum(shed_mw + slack_mw, self._demand_mw)
        )
        self._solver.changeColsCost(len(price), self._outputs, price)
        solution = self._solve()
        return solution[self._outputs], self._flows @ solution[-len(shed_mw) :]
