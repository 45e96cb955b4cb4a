"""The systems' losses over the logic tree."""

from collections.abc import Mapping, Sequence

import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.hazard.logic_tree import LogicTree
from quakerisk.jobs.chapter import Analysis, Chapter, Figure, stacked
from quakerisk.jobs.charts import LossChart, LossLine
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.system import System
from quakerisk.risk.branches import BranchLosses, branches_around

# The chart shows annual rates from the first factor times the rarest asked for, to the second times the commonest.
_RARER, _COMMONER = 0.3, 3


def logic_tree_analysis(
    table: EventTable, trees: Mapping[System, LogicTree], return_periods: Sequence[float]
) -> Analysis:
    """`trees` has those of the systems that have more than one path."""

    def compute(run: Run) -> Chapter:
        by_system = {}
        t_year_losses = {}
        for system, tree in trees.items():
            estimate = table.estimate(system, run)
            branches = branches_around(estimate, system.model, tree, return_periods, table.seed, run)
            mean_losses = estimate.return_period_losses(return_periods)["loss"]
            by_system[system.name] = branches
            t_year_losses[system.name] = branches.return_period_losses(return_periods).assign(loss=mean_losses)
        units = {system.name: system.model.unit for system in trees}
        return _chapter(by_system, stacked(t_year_losses), units, return_periods)

    return Analysis(compute, [text for tree in trees.values() for text in tree.warnings])


def _chapter(
    by_system: Mapping[str, BranchLosses],
    t_year_losses: pd.DataFrame,
    units: Mapping[str, str],
    return_periods: Sequence[float],
) -> Chapter:
    return Chapter(
        "logic_tree",
        title="How much the models disagree",
        text="The losses on the mean curve of the logic tree, which is the one above, and on its quantile curves.",
        table=_table(t_year_losses, units),
        figures=[
            Figure(_curves_chart(losses.curves, return_periods, units[name]), f"{name.capitalize()}: the curves.")
            for name, losses in by_system.items()
        ],
        files={
            "logic_tree_curves.csv": stacked({name: losses.curves for name, losses in by_system.items()}),
            "logic_tree_realisations.csv": stacked({name: losses.realisations for name, losses in by_system.items()}),
        },
        summary={"return_period_losses": t_year_losses.to_dict("records")},
    )


def _table(t_year_losses: pd.DataFrame, units: Mapping[str, str]) -> pd.DataFrame:
    systems = t_year_losses["system"]
    table = pd.DataFrame({"System": systems.str.capitalize()})
    table["Return period"] = t_year_losses["return_period"].map("{:,g} years".format)
    for column in t_year_losses.columns.drop(["system", "return_period"]):
        losses = zip(t_year_losses[column], systems, strict=True)
        table[_heading(column)] = [amount(loss, units[system]) for loss, system in losses]
    return table


def _curves_chart(curves: pd.DataFrame, return_periods: Sequence[float], unit: str) -> LossChart:
    def line(column: str, colour: int | None) -> LossLine:
        shown = curves[curves[column].between(_RARER / max(return_periods), _COMMONER / min(return_periods))]
        years = 1 / shown[column].to_numpy()
        return LossLine(_heading(column), years, shown["loss"].to_numpy(), colour, dashed=colour is not None)

    quantile_columns = curves.columns.drop(["loss", "annual_rate"])
    lines = [line("annual_rate", None), *(line(column, number) for number, column in enumerate(quantile_columns))]
    return LossChart(unit, lines, span_years=(min(return_periods) / _COMMONER, max(return_periods) / _RARER))


def _heading(column: str) -> str:
    if column.startswith("quantile_"):
        return f"{100 * float(column.removeprefix('quantile_')):g} % quantile"
    return "Mean"
