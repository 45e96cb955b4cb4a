"""Charts of losses. Every loss curve of the report is drawn by `loss_chart`."""

from typing import TYPE_CHECKING

import numpy as np

from quakerisk.base.text import amount
from quakerisk.jobs.charts import LossBand, LossChances, LossChart, LossLine, LossMark
from quakerisk.report.drawing import INK, PAGE_WIDTH_IN, as_data_url, colour, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# An axis of fewer decades than this also has ticks at 2 and 5 times each power of ten.
_FEW_DECADES = 2.5
_CHANCES_DRAWN = 500


def loss_chart(chart: LossChart) -> str:
    axes = new_axes(PAGE_WIDTH_IN, chart.height_in)
    for band in chart.bands:
        _draw_band(axes, band)
    for line in chart.lines:
        _draw_line(axes, line)
    for mark in chart.t_year_losses:
        _mark_t_year_loss(axes, mark)
    for mark in chart.known_earthquakes:
        _mark_known_earthquake(axes, mark)
    axes.set(xscale="log", xlabel="Return period in years", ylim=(0, None))
    if chart.span_years:
        axes.set_xlim(chart.span_years)
    elif not chart.t_year_losses:
        # A mark at the very end would be cut in half; lines and bands may reach it.
        axes.margins(x=0)
    _label_loss_axis(axes.yaxis, _largest_loss(chart), chart.unit)
    _label_years_axis(axes)
    return as_data_url(axes, legend="upper left")


def loss_chances(chart: LossChances) -> str:
    axes = new_axes(PAGE_WIDTH_IN, 3)
    chances = np.linspace(1 / _CHANCES_DRAWN, 1, _CHANCES_DRAWN)
    percents = np.linspace(100 / _CHANCES_DRAWN, 100, _CHANCES_DRAWN)
    axes.plot(np.quantile(chart.losses, 1 - chances), percents, color=INK)
    _label_loss_axis(axes.xaxis, chart.losses.max(), chart.unit)
    axes.set(ylabel="Chance of at least that, %", xlim=(0, None), ylim=(0, 100))
    return as_data_url(axes)


def _shade(number: int | None) -> str:
    return INK if number is None else colour(number)


def _draw_band(axes: "Axes", band: LossBand) -> None:
    fill = axes.fill_between if band.range_of == "losses" else axes.fill_betweenx
    fill(band.positions, band.low, band.high, color=INK, alpha=band.opacity, linewidth=0, label=band.label)


def _draw_line(axes: "Axes", line: LossLine) -> None:
    dashes = "--" if line.dashed else "-"
    shade = _shade(line.colour)
    axes.plot(line.years, line.losses, color=shade, linestyle=dashes, linewidth=line.width_pt, label=line.label)


def _mark_t_year_loss(axes: "Axes", mark: LossMark) -> None:
    place = mark.years, mark.loss
    axes.plot(*place, "o", color=_shade(mark.colour), markeredgecolor="white", markersize=8)
    axes.annotate(mark.label, place, (-6, 6), textcoords="offset points", ha="right", fontsize=9)


def _mark_known_earthquake(axes: "Axes", mark: LossMark) -> None:
    place = mark.years, mark.loss
    axes.plot(*place, "s", color="black", markerfacecolor="white", markersize=5)
    axes.annotate(
        mark.label, place, (0, 7), textcoords="offset points", fontsize=8, rotation=90, ha="center", parse_math=False
    )


def _largest_loss(chart: LossChart) -> float:
    drawn = [line.losses for line in chart.lines]
    drawn += [band.high for band in chart.bands if band.range_of == "losses"]
    return float(np.nanmax(np.concatenate(drawn), initial=0))


def _label_loss_axis(axis: "Axis", largest_loss: float, unit: str) -> None:
    """In the unit itself, or in millions, billions or trillions of it."""
    scale = 1.0
    if largest_loss >= 1e6:
        powers_of_1000 = min(np.log10(largest_loss) // 3, 4)
        scale = 1000.0**powers_of_1000
    scaled_unit = amount(scale, unit)[len("1 ") :]
    # A unit may be a phrase, as in "of the intact efficiency".
    label = f"Loss {scaled_unit}" if scaled_unit.startswith("of ") else f"Loss in {scaled_unit}"
    axis.set_label_text(label, parse_math=False)
    axis.set_major_formatter(lambda loss, _: f"{loss / scale:,.10g}")


def _label_years_axis(axes: "Axes") -> None:
    decades = np.ptp(np.log10(axes.get_xlim()))
    if decades < _FEW_DECADES:
        axes.locator_params(axis="x", subs=(1, 2, 5))
    axes.xaxis.set_major_formatter(lambda years, _: f"{years:,.10g}")
    axes.xaxis.minorticks_off()
