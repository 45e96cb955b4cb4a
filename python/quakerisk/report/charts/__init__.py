"""Draws the charts that `jobs.charts` describes."""

from collections.abc import Callable
from typing import Any

from quakerisk.jobs import charts
from quakerisk.report.charts import hazard, losses, recovery, sampling

_DRAWERS: dict[type[charts.Chart], Callable[[Any], str]] = {
    charts.LossChart: losses.loss_chart,
    charts.LossChances: losses.loss_chances,
    charts.SiteMap: hazard.site_map,
    charts.HazardChart: hazard.hazard_curves,
    charts.SpectraChart: hazard.uniform_hazard_spectra,
    charts.CountChances: hazard.count_chances,
    charts.MissedVariance: hazard.missed_variance,
    charts.SearchProgress: sampling.search_progress,
    charts.DesignErrors: sampling.design_errors,
    charts.SensitivityBars: sampling.sensitivity_bars,
    charts.RecoveryChart: recovery.recovery_curves,
}


def draw(chart: charts.Chart) -> str:
    """The chart as an image in a data URL."""
    return _DRAWERS[type(chart)](chart)
