"""The systems' losses over the logic tree."""

from collections.abc import Mapping, Sequence

import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.hazard.logic_tree import LogicTree
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.report.drawing import INK, as_data_url, colour, loss_axis, new_axes, stacked, years_axis
from quakerisk.risk.branches import branch_losses
from quakerisk.sources.catalog import Catalog
from quakerisk.systems.engine_model import LocatedModel


def _heading(column: str) -> str:
    return f"{100 * float(column[9:]):g} % quantile" if column.startswith("quantile_") else "Mean"


def _curves(curves: pd.DataFrame, years: Sequence[float], unit: str) -> str:
    axes, largest = new_axes(8.5, 3.8), 0.0
    for number, name in enumerate(curves.columns[1:]):
        shown = curves[curves[name].between(0.3 / max(years), 3 / min(years))]
        style = (colour(number - 1), "--") if number else (INK, "-")
        axes.plot(1 / shown[name], shown["loss"], color=style[0], linestyle=style[1], label=_heading(name))
        largest = max([largest, *shown["loss"]])
    axes.set(xscale="log", xlabel="Return period in years", ylim=(0, None), xlim=(min(years) / 3, max(years) / 0.3))
    years_axis(axes)
    loss_axis(axes.yaxis, largest, unit)
    return as_data_url(axes, legend="upper left")


def branches(
    catalog: Catalog,
    models: Mapping[str, LocatedModel],
    trees: Mapping[str, LogicTree],
    years: Sequence[float],
    seed: int,
) -> Analysis:
    def compute(run: Run) -> Chapter:
        found = {name: branch_losses(catalog, models[name], tree, seed, run, []) for name, tree in trees.items()}
        losses = stacked({name: own.return_period_losses(years) for name, own in found.items()})
        table = {
            "System": losses["system"].str.capitalize(),
            "Return period": losses["return_period"].map("{:,g} years".format),
        }
        for column in losses.columns[2:]:
            table[_heading(column)] = pd.Series(
                [amount(x, models[n].unit) for n, x in zip(losses["system"], losses[column], strict=True)]
            )
        return Chapter(
            "logic_tree",
            "How much the models disagree",
            "The losses on the mean curve of the logic tree, and on its quantile curves.",
            pd.DataFrame(table),
            [
                (_curves(own.curves, years, models[name].unit), f"{name.capitalize()}: the curves.")
                for name, own in found.items()
            ],
            {
                "logic_tree_curves.csv": stacked({name: own.curves for name, own in found.items()}),
                "logic_tree_realisations.csv": stacked({name: own.realisations for name, own in found.items()}),
            },
            {"return_period_losses": losses.to_dict("records")},
        )

    return Analysis([text for tree in trees.values() for text in tree.warnings], compute)
