"""The charts of a system's losses."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.base.text import amount
from quakerisk.jobs.outcome import Outcome
from quakerisk.jobs.restoration import Restoration
from quakerisk.report.drawing import INK, as_data_url, colour, loss_axis, new_axes, years_axis


def loss_curve(outcome: Outcome) -> str:
    curve, table = outcome.losses.curve(), outcome.return_period_losses.dropna()
    longest = 10 * outcome.return_period_losses["return_period"].max()
    shortest = min(outcome.return_period_losses["return_period"].min() / 10, curve["return_period"].max() / 10)
    if outcome.historical is not None:
        shortest = min(shortest, outcome.historical["return_period"].min() / 1.5)
    shown = curve[curve["return_period"].between(shortest, longest)]
    shown = shown if len(shown) > 1 else curve
    axes = new_axes(8.5, 3.8)
    bounds = 1 / shown["annual_rate_high"], 1 / shown["annual_rate_low"]
    axes.fill_betweenx(shown["loss"], *bounds, color=INK, alpha=0.18, linewidth=0, label="95 % sampling band")
    axes.plot(shown["return_period"], shown["loss"], color=INK, linewidth=1.5, label="Loss curve")
    for years, loss in zip(table["return_period"], table["loss"], strict=True):
        shade = colour(outcome.scenario_periods.index(years)) if years in outcome.scenario_periods else INK
        axes.plot(years, loss, "o", color=shade, markeredgecolor="white", markersize=8)
        axes.annotate(f"{years:,g} years", (years, loss), (-6, 6), textcoords="offset points", ha="right", fontsize=9)
    known = [] if outcome.historical is None else outcome.historical.dropna().to_dict("records")
    for event in known:
        place = event["return_period"], event["loss"]
        axes.plot(*place, "s", color="black", markerfacecolor="white", markersize=5)
        axes.annotate(
            str(event["event_id"]),
            place,
            (0, 7),
            textcoords="offset points",
            fontsize=8,
            rotation=90,
            ha="center",
            parse_math=False,
        )
    axes.set(xscale="log", xlabel="Return period in years", ylim=(0, None))
    if len(shown) > 1:
        axes.set_xlim(min(shown["return_period"].min(), table["return_period"].min() / 2), shown["return_period"].max())
    loss_axis(axes.yaxis, shown["loss"].max(), outcome.losses.unit)
    years_axis(axes)
    return as_data_url(axes, legend="upper left")


def convergence(history: pd.DataFrame) -> str:
    axes = new_axes(8.5, 2.8)
    for number, (years, steps) in enumerate(history.groupby("return_period", sort=False)):
        ratio = np.maximum(steps["stopping_ratio"], 1e-3)
        axes.plot(steps["round"], ratio, "o-", color=colour(number), markersize=3, label=f"{years:,g} years")
    axes.axhline(1, color="#555555", linestyle="--", linewidth=1, label="Good enough")
    axes.set(yscale="log", xlabel="Round of the search", ylabel="Gain still expected")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    axes.locator_params(axis="x", integer=True)
    axes.margins(y=0.25)
    axes.legend(frameon=False, ncols=5, fontsize=9, loc="upper right")
    return as_data_url(axes)


def restoration_curves(restorations: Sequence[Restoration], return_periods: list[float]) -> str:
    axes = new_axes(8.5, 3.4)
    end_days = 1.1 * max(each.steps["repair_h"][each.steps["shed_mw"] > 0].max() for each in restorations) / 24
    for each in restorations:
        days = np.concatenate([[0], each.steps["repair_h"] / 24, [max(end_days, each.steps["repair_h"].max() / 24)]])
        served = 100 * (1 - np.concatenate([each.steps["shed_mw"], [0, 0]]) / each.demand_mw)
        label = f"{each.return_period:,g} years: {amount(each.loss_mwh, 'MWh')}"
        axes.step(days, served, where="post", color=colour(return_periods.index(each.return_period)), label=label)
    axes.set(xlim=(0, end_days), ylim=(-3, 103), xlabel="Days after the earthquake", ylabel="Monitored load served, %")
    return as_data_url(axes, legend="lower right")
