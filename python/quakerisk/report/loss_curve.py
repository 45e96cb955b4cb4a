"""What the chart of a system's loss curve shows."""

import pandas as pd

from quakerisk.jobs.charts import LossBand, LossChart, LossLine, LossMark
from quakerisk.jobs.outcome import Outcome

# The curve reaches this many times beyond the return periods that were asked for, on either side.
_CURVE_MARGIN = 10
# Room to the left of the first mark, for its label.
_KNOWN_EARTHQUAKE_MARGIN = 1.5
_T_YEAR_LOSS_MARGIN = 2


def loss_curve_chart(outcome: Outcome) -> LossChart:
    shown = _part_shown(outcome)
    years = shown["return_period"].to_numpy()
    losses = shown["loss"].to_numpy()
    shortest_years = 1 / shown["annual_rate_high"].to_numpy()
    longest_years = 1 / shown["annual_rate_low"].to_numpy()
    t_year_losses = _t_year_losses(outcome)
    span_years = None
    if len(shown) > 1:
        left_end = min([years.min(), *(mark.years / _T_YEAR_LOSS_MARGIN for mark in t_year_losses)])
        span_years = left_end, years.max()
    return LossChart(
        outcome.losses.unit,
        lines=[LossLine("Loss curve", years, losses)],
        bands=[LossBand("95 % sampling band", "years", losses, shortest_years, longest_years, opacity=0.18)],
        t_year_losses=t_year_losses,
        known_earthquakes=_known_earthquakes(outcome),
        span_years=span_years,
    )


def _part_shown(outcome: Outcome) -> pd.DataFrame:
    curve = outcome.losses.loss_curve.table(return_periods=outcome.scenario_periods)
    asked_years = outcome.return_period_losses["return_period"]
    longest_years = _CURVE_MARGIN * asked_years.max()
    shortest_years = min(asked_years.min(), curve["return_period"].max()) / _CURVE_MARGIN
    if outcome.historical is not None:
        shortest_years = min(shortest_years, outcome.historical["return_period"].min() / _KNOWN_EARTHQUAKE_MARGIN)
    part = curve[curve["return_period"].between(shortest_years, longest_years)]
    return part if len(part) > 1 else curve


def _t_year_losses(outcome: Outcome) -> list[LossMark]:
    """Those with a scenario are in its colour."""
    known = outcome.return_period_losses.dropna()
    scenario_periods = outcome.scenario_periods
    marks = []
    for years, loss in zip(known["return_period"], known["loss"], strict=True):
        colour = scenario_periods.index(years) if years in scenario_periods else None
        marks.append(LossMark(f"{years:,g} years", years, loss, colour))
    return marks


def _known_earthquakes(outcome: Outcome) -> list[LossMark]:
    if outcome.historical is None:
        return []
    events = outcome.historical.dropna().to_dict("records")
    return [LossMark(str(event["event_id"]), event["return_period"], event["loss"]) for event in events]
