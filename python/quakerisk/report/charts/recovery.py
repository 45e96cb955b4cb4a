"""The chart of a load that comes back as components are repaired."""

import numpy as np

from quakerisk.jobs.charts import RecoveryChart
from quakerisk.report.drawing import PAGE_WIDTH_IN, as_data_url, colour, new_axes

_HOURS_PER_DAY = 24
# The axis reaches this far beyond the last repair that brings load back.
_TIME_MARGIN = 1.1


def recovery_curves(chart: RecoveryChart) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 3.4)
    last_shed_h = max(recovery.repair_h[recovery.shed_mw > 0].max() for recovery in chart.recoveries)
    end_days = _TIME_MARGIN * last_shed_h / _HOURS_PER_DAY
    for recovery in chart.recoveries:
        repair_days = recovery.repair_h / _HOURS_PER_DAY
        days = np.concatenate([[0], repair_days, [max(end_days, repair_days.max())]])
        # Nothing is shed from the last repair to the end of the axis.
        shed_mw = np.concatenate([recovery.shed_mw, [0, 0]])
        served_percent = 100 * (1 - shed_mw / chart.demand_mw)
        axes.step(days, served_percent, where="post", color=colour(recovery.colour), label=recovery.label)
    axes.set(xlim=(0, end_days), ylim=(-3, 103), xlabel="Days after the earthquake", ylabel="Monitored load served, %")
    return as_data_url(axes, legend="lower right")
