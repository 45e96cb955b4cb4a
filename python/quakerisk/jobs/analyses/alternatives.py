"""What each alternative changes in a system's losses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.text import amount
from quakerisk.execution.run import Run
from quakerisk.jobs.chapter import Analysis, Chapter, Figure
from quakerisk.jobs.charts import LossChart, LossLine
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.shared_losses import SharedLosses
from quakerisk.jobs.system import System
from quakerisk.risk.comparison import BASELINE, Comparison, check_comparable, compare_losses
from quakerisk.systems.engine_model import EngineModel

# The chart reaches this many times beyond the return periods that were asked for, on either side.
_CHART_MARGIN = 2


def alternatives_analysis(
    system: System,
    alternatives: Mapping[str, EngineModel],
    descriptions: Mapping[str, str],
    losses: SharedLosses,
    return_periods: Sequence[float],
    loader: Loader,
) -> Analysis:
    """Without `return_periods`, the losses are those of one earthquake."""
    sample = losses.sample
    baseline_warnings = system.model.check(sample.draws.catalog)
    warnings = []
    for name, model in alternatives.items():
        with loader.section(f"alternatives.{name}"):
            warnings += check_comparable(name, system.model, model)
            its_warnings = model.check(sample.draws.catalog)
            warnings += [f"{name}: {text}" for text in its_warnings if text not in baseline_warnings]

    def compute(run: Run) -> Chapter:
        models = {BASELINE: system.model, **alternatives}
        by_model = {name: losses.of_model(model, run) for name, model in models.items()}
        compared = compare_losses(
            by_model,
            sample.draws,
            sample.weights,
            sample.independent_count,
            return_periods,
            samples_per_event=sample.samples_per_event,
        )
        return _chapter(system, compared, descriptions, return_periods)

    return Analysis(compute, warnings)


def _chapter(
    system: System, compared: Comparison, descriptions: Mapping[str, str], return_periods: Sequence[float]
) -> Chapter:
    ranking = compared.ranking()["alternative"].tolist()
    described = [f"{name} ({descriptions[name]})" if descriptions[name] else name for name in ranking]
    units = system.model.loss_types
    files = {f"alternatives_{system.name}.csv": compared.changes}
    figures = []
    if return_periods:
        files[f"alternatives_{system.name}_curves.csv"] = compared.curves
        main_loss_type = next(iter(units))
        for loss_type, unit in units.items():
            if loss_type == main_loss_type or loss_type in system.headline:
                chart = _curves_chart(compared, loss_type, unit, return_periods)
                figures.append(Figure(chart, f"{_in_words(loss_type)}: the curves."))
    return Chapter(
        f"alternatives_{system.name}",
        title=f"{system.heading}: what the alternatives change",
        text=f"From the lowest loss to the highest: {'; '.join(described)}. The table has the "
        f"change in each {'annual mean' if return_periods else 'mean'}, with the 95 % interval of its sampling error.",
        table=_changes_table(compared, ranking, units),
        figures=figures,
        files=files,
        summary={"ranking": ranking, "changes": compared.changes.to_dict("records")},
        warnings=compared.warnings,
    )


def _curves_chart(compared: Comparison, loss_type: str, unit: str, return_periods: Sequence[float]) -> LossChart:
    span_years = min(return_periods) / _CHART_MARGIN, max(return_periods) * _CHART_MARGIN
    curves = compared.curves
    curves = curves[(curves["measure"] == loss_type) & curves["return_period"].between(*span_years)]

    def points_of(name: str) -> tuple[Any, Any]:
        rows = curves[curves["alternative"] == name]
        return rows["return_period"].to_numpy(), rows["loss"].to_numpy()

    # The space in front keeps a name that starts with an underscore in the legend.
    lines = [LossLine(" Baseline", *points_of(BASELINE), width_pt=3)]
    for number, name in enumerate(compared.changes["alternative"].unique()):
        # Every other line is dashed, since alternatives often lie on top of each other.
        lines.append(LossLine(f" {name}", *points_of(name), colour=number, dashed=number % 2 == 0))
    return LossChart(unit, lines, span_years=span_years, height_in=3.6)


def _changes_table(compared: Comparison, ranking: Sequence[str], units: Mapping[str, str]) -> pd.DataFrame:
    rows = []
    for loss_type, unit in units.items():
        means = compared.ranking(loss_type).set_index("alternative")
        changes = [_change_in_words(means.loc[name].to_dict()) for name in ranking]
        rows.append([_in_words(loss_type), amount(means["baseline"].iloc[0], unit), *changes])
    return pd.DataFrame(rows, columns=["Measure", "Baseline", *ranking])


def _change_in_words(row: Mapping[Any, Any]) -> str:
    if np.isnan(row["relative_change"]):
        return "from none" if row["value"] > 0 else "none"
    interval = f"{_signed_percent(row['relative_change_low'])} to {_signed_percent(row['relative_change_high'])}"
    return f"{_signed_percent(row['relative_change'])} % ({interval})"


def _signed_percent(share: float) -> str:
    return f"{100 * share:+.1f}".replace("-", "−")


def _in_words(loss_type: str) -> str:
    return loss_type.replace("_", " ").capitalize()
