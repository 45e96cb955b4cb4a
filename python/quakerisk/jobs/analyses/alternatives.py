"""What each alternative changes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.jobs.analyses.chapter import Analysis, Chapter
from quakerisk.report.drawing import INK, as_data_url, colour, loss_axis, new_axes, years_axis
from quakerisk.report.wording import heading
from quakerisk.risk.comparison import BASELINE, Comparison, Losses, comparison
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel


def _curves(found: Comparison, measure: str, unit: str, years: Sequence[float]) -> str:
    axes, largest, span = new_axes(8.5, 3.6), 0.0, (min(years) / 2, max(years) * 2)
    curves = found.curves[found.curves["measure"] == measure]
    for number, name in enumerate([BASELINE, *found.changes["alternative"].unique()]):
        shown = curves[(curves["alternative"] == name) & curves["return_period"].between(*span)]
        style: dict[str, Any] = (
            {"color": colour(number - 1), "linestyle": ("-", "--")[number % 2]}
            if number
            else {"color": INK, "linewidth": 3}
        )
        # A space keeps a name that starts with an underscore in the legend.
        axes.plot(shown["return_period"], shown["loss"], label=f" {name if number else 'Baseline'}", **style)
        largest = max([largest, *shown["loss"]])
    axes.set(xscale="log", xlabel="Return period in years", xlim=span, ylim=(0, None))
    years_axis(axes)
    loss_axis(axes.yaxis, largest, unit)
    return as_data_url(axes, legend="upper left")


def _in_words(row: Mapping[Any, Any]) -> str:
    if np.isnan(row["relative_change"]):
        return "from none" if row["value"] > 0 else "none"
    change, low, high = (
        f"{100 * row['relative_change' + end]:+.1f}".replace("-", "−") for end in ("", "_low", "_high")
    )
    return f"{change} % ({low} to {high})"


def _table(found: Comparison, units: Mapping[str, str]) -> pd.DataFrame:
    ranked, rows = found.ranking()["alternative"], []
    for measure, unit in units.items():
        own = found.ranking(measure).set_index("alternative")
        changes = [_in_words(own.loc[name].to_dict()) for name in ranked]
        rows.append([measure.replace("_", " ").capitalize(), amount(own["baseline"].iloc[0], unit), *changes])
    return pd.DataFrame(rows, columns=["Measure", "Baseline", *ranked])


def alternatives(
    system: str,
    models: Mapping[str, EngineModel],
    descriptions: Mapping[str, str],
    measured: Callable[[EngineModel, Run], Losses],
    sample: tuple[Draws, Floats, float],
    years: Sequence[float],
    warnings: Sequence[str],
    headline: Sequence[str],
) -> Analysis:
    """`sample` has the draws, their weights and their count. Without `years`, they are of one earthquake."""

    def compute(run: Run) -> Chapter:
        found, units = (
            comparison({name: measured(own, run) for name, own in models.items()}, *sample, years),
            models[BASELINE].loss_types,
        )
        ranked = [
            name + f" ({descriptions[name]})" * bool(descriptions[name]) for name in found.ranking()["alternative"]
        ]
        shown = [name for name in units if years and name in (next(iter(units)), *headline)]
        files = {f"alternatives_{system}.csv": found.changes} | (
            {f"alternatives_{system}_curves.csv": found.curves} if years else {}
        )
        return Chapter(
            f"alternatives_{system}",
            f"{heading(system)}: what the alternatives change",
            f"From the lowest loss to the highest: {'; '.join(ranked)}. The table has the "
            f"change in each {'annual mean' if years else 'mean'}, with the 95 % interval of its sampling error.",
            _table(found, units),
            [
                (_curves(found, name, units[name], years), f"{name.replace('_', ' ').capitalize()}: the curves.")
                for name in shown
            ],
            files,
            {"ranking": found.ranking()["alternative"].tolist(), "changes": found.changes.to_dict("records")},
            found.warnings,
        )

    return Analysis(warnings, compute)
