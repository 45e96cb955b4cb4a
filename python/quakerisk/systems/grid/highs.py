"""DC optimal power flow by the solver HiGHS: the cheapest dispatch, and the states that the core could not certify.

The variables of the linear programme are the shed at each bus, the output of each supply and the voltage angle of each
bus, in that order. Its constraints are::

    flow = susceptance * (angle[bus0] - angle[bus1])           on each branch
    shed + output - (flows out - flows in) = demand            at each bus
    -limit <= flow <= limit                                    on each branch

A bus that keeps only a share of its capacity can serve that share of its demand, and scales its supplies and the limits
of its branches by it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakerisk.base.arrays import Floats, Indices
from quakerisk.systems.grid.topology import Branches

# One watt.
NEGLIGIBLE_MW = 1e-6
# The weight of the total shed against the tie rule. It is the core's, so both weigh a near tie alike.
_SHED_COST = 1e7
# Beside such costs, rounding alone can miss HiGHS's tolerances. An answer within these wider ones is accepted.
_PRIMAL_TOLERANCE = 1e-6
_DUAL_TOLERANCE = 1e-5
# In a dispatch, a bus that sheds may shed this much more than the core found.
_SHED_SLACK_MW = 1e-4

# The tie rule's straight pieces end so many spacings from the present shed. A spacing is a share of the bus's demand.
_KNOT_OFFSETS = np.array([-np.inf, -2, -1, 0, 1, 2, np.inf])
_FIRST_SPACING = 0.25
_LAST_SPACING = 1e-6
# A shed that moves by fewer spacings has stayed between the outermost finite knots.
_INNER_SPACINGS = 1.99
_MOST_REFINEMENTS = 200


def _incidence(branches: Branches, in_service: Floats, bus_count: int) -> Any:
    """A sparse matrix by branch and bus: 1 where a branch in service starts, and -1 where it ends."""
    from scipy import sparse

    rows = np.tile(np.arange(len(branches)), 2)
    columns = np.concatenate([branches.bus0, branches.bus1])
    signs = np.concatenate([in_service, -in_service])
    incidence = sparse.csr_array((signs, (rows, columns)), shape=(len(branches), bus_count))
    incidence.eliminate_zeros()
    return incidence


def _flows_from_angles(branches: Branches, incidence: Any) -> Any:
    """Flows depend only on the ratios of the susceptances, so these are scaled to about 1 for the solver."""
    from scipy import sparse

    typical_susceptance = np.median(np.abs(branches.susceptance)) if len(branches) else 1.0
    return sparse.diags_array(branches.susceptance / typical_susceptance) @ incidence


def _constraint_matrix(incidence: Any, flows_from_angles: Any, supply_bus: Indices) -> Any:
    """A row for the balance of each bus, and then one for the flow on each branch."""
    from scipy import sparse

    bus_count = incidence.shape[1]
    supply_count = len(supply_bus)
    supplies = sparse.csr_array(
        (np.ones(supply_count), (supply_bus, np.arange(supply_count))), shape=(bus_count, supply_count)
    )
    blocks: Any = [
        [sparse.eye_array(bus_count), supplies, -incidence.T @ flows_from_angles],
        [None, None, flows_from_angles],
    ]
    return sparse.block_array(blocks).tocsc()


def _angle_limits(incidence: Any) -> Floats:
    """The first bus of each island is its reference, with the angle 0. The others are free."""
    from scipy.sparse.csgraph import connected_components

    _, island = connected_components(abs(incidence.T) @ abs(incidence))
    _, references = np.unique(island, return_index=True)
    limits = np.full(len(island), np.inf)
    limits[references] = 0
    return limits


class FlowProgram:
    """The linear programme of one state of a grid. `bus_share` is the share of its capacity that each bus keeps."""

    def __init__(
        self, branches: Branches, bus_share: Floats, demand_mw: Floats, supply_bus: Indices, supply_mw: Floats
    ) -> None:
        import highspy

        bus_count = len(demand_mw)
        self._demand_mw = demand_mw
        self._shed_columns = np.arange(bus_count, dtype=np.int32)
        self._output_columns = np.arange(bus_count, bus_count + len(supply_mw), dtype=np.int32)

        branch_share = np.minimum(bus_share[branches.bus0], bus_share[branches.bus1])
        in_service = branch_share > 0
        incidence = _incidence(branches, in_service.astype(float), bus_count)
        self._flows_from_angles = _flows_from_angles(branches, incidence)
        matrix = _constraint_matrix(incidence, self._flows_from_angles, supply_bus)
        # A branch that is out has no flow anyway, and an infinite limit times 0 would be NaN.
        limit_mw = branches.limit_mw * np.where(in_service, branch_share, 1)
        angle_limits = _angle_limits(incidence)

        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = np.zeros(model.num_col_)
        model.col_lower_ = np.concatenate([(1 - bus_share) * demand_mw, np.zeros(len(supply_mw)), -angle_limits])
        model.col_upper_ = np.concatenate([demand_mw, supply_mw * bus_share[supply_bus], angle_limits])
        model.row_lower_ = np.concatenate([demand_mw, -limit_mw])
        model.row_upper_ = np.concatenate([demand_mw, limit_mw])
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solver.setOptionValue("output_flag", False)
        self._solver.passModel(model)

    def least_shed(self) -> Floats:
        """A shed by bus, in MW, with the least total. There may be many."""
        self._set_costs(self._shed_columns, np.ones(len(self._shed_columns)))
        return self._solve()[self._shed_columns]

    def fairest_shed(self) -> Floats:
        """The shed by bus under the tie rule: of those with the least total, that with the least sum(shed² / demand).

        HiGHS's quadratic solver stalls on these degenerate programmes. So each shed² / demand becomes a few straight
        pieces, which close in on the answer from one linear programme to the next.
        """
        shed_mw = self.least_shed()
        if shed_mw.sum() < NEGLIGIBLE_MW:
            return np.zeros(len(shed_mw))
        self._set_costs(self._shed_columns, np.full(len(shed_mw), _SHED_COST))
        loads = self._shed_columns[self._demand_mw > 0]
        demand_mw = self._demand_mw[loads]
        piece_columns = self._add_pieces(loads)
        spacing = _FIRST_SPACING
        for _ in range(_MOST_REFINEMENTS):
            self._centre_pieces(piece_columns, shed_mw[loads], demand_mw, spacing)
            previous_mw = shed_mw
            shed_mw = np.clip(self._solve()[self._shed_columns], 0, self._demand_mw)
            moved_mw = np.abs(shed_mw - previous_mw)[loads]
            if (moved_mw < _INNER_SPACINGS * spacing * demand_mw + NEGLIGIBLE_MW).all():
                spacing /= 2
            if spacing < _LAST_SPACING:
                break
        return shed_mw

    def cheapest_dispatch(self, shed_mw: Floats, price: Floats) -> tuple[Floats, Floats]:
        """The output of each supply and the flow on each branch that serve all but `shed_mw` at the least cost."""
        slack_mw = np.where(shed_mw > 0, _SHED_SLACK_MW, 0.0)
        self._set_bounds(self._shed_columns, shed_mw, np.minimum(shed_mw + slack_mw, self._demand_mw))
        self._set_costs(self._output_columns, price)
        solution = self._solve()
        angles = solution[-len(shed_mw) :]
        return solution[self._output_columns], self._flows_from_angles @ angles

    def _add_pieces(self, loads: NDArray[np.int32]) -> NDArray[np.int32]:
        """Add a variable for each piece of each load, and make a load's pieces sum to its shed. Gives their columns."""
        pieces_per_load = len(_KNOT_OFFSETS) - 1
        count = len(loads) * pieces_per_load
        columns: NDArray[np.int32] = self._solver.getNumCol() + np.arange(count, dtype=np.int32)
        self._solver.addVars(count, np.zeros(count), np.zeros(count))
        coefficients = np.append(np.ones(pieces_per_load), -1)
        for shed_column, piece_columns in zip(loads, columns.reshape(len(loads), -1), strict=True):
            self._solver.addRow(0, 0, len(coefficients), np.append(piece_columns, shed_column), coefficients)
        return columns

    def _centre_pieces(self, columns: NDArray[np.int32], shed_mw: Floats, demand_mw: Floats, spacing: float) -> None:
        """Lay each load's pieces around its present shed. A piece costs the mean slope of shed² / (2 demand) on it."""
        shed_share = shed_mw / demand_mw
        knots = np.clip(shed_share[:, None] + spacing * _KNOT_OFFSETS, 0, 1)
        lengths_mw = np.diff(knots) * demand_mw[:, None]
        slopes = (knots[:, 1:] + knots[:, :-1]) / 2
        self._set_bounds(columns, np.zeros(len(columns)), lengths_mw.ravel())
        self._set_costs(columns, slopes.ravel())

    def _set_costs(self, columns: NDArray[np.int32], costs: Floats) -> None:
        self._solver.changeColsCost(len(columns), columns, costs)

    def _set_bounds(self, columns: NDArray[np.int32], lower: Floats, upper: Floats) -> None:
        self._solver.changeColsBounds(len(columns), columns, lower, upper)

    def _solve(self) -> Floats:
        """The value of every variable. The first attempt starts from the last basis, and the second afresh."""
        solver = self._solver
        for _ in range(2):
            solver.run()
            status = solver.modelStatusToString(solver.getModelStatus())
            info = solver.getInfo()
            is_close = (
                info.max_primal_infeasibility < _PRIMAL_TOLERANCE and info.max_dual_infeasibility < _DUAL_TOLERANCE
            )
            if status == "Optimal" or (status == "Unknown" and is_close):
                return np.array(solver.getSolution().col_value)
            solver.clearSolver()
        raise RuntimeError(f"HiGHS could not solve the power flow ({status}); check the grid's reactances")
