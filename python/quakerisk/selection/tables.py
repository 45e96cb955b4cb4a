"""The tables of a selection, whose columns `Selection` describes.

They only arrange what a method found, with one exception. The range of each numeric parameter k is
[min theta_k, max theta_k] over the scenario's rivals, the events that are not clearly worse. It shows how sharply the
optimum is located, and is no quantile of theta given the loss.
"""

from typing import Any

import numpy as np
import pandas as pd

from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.selection.search import Choice
from quakerisk.selection.source_shares import SourceNames
from quakerisk.selection.space import is_quantity
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.sphere import wrap_lon

_HISTORY_COLUMNS = ["return_period", "loss", "round", "evaluations", "event_id", "stopping_ratio"]


def scenario_table(catalog: Catalog, targets: list[ReturnPeriodLoss], choices: list[Choice]) -> pd.DataFrame:
    results: dict[str, Any] = {
        "loss_standard_error": [target.standard_error for target in targets],
        "likelihood_relative_error": [choice.relative_error for choice in choices],
        "converged": [choice.converged for choice in choices],
        "expected_quality": [choice.expected_quality for choice in choices],
    }
    if any(choice.runs > 1 for choice in choices):
        results["runs"] = [choice.runs for choice in choices]
        results["runs_won"] = [choice.runs_won[choice.row] for choice in choices]
    for name, column in catalog.parameters.items():
        if is_quantity(column):
            is_longitude = name == "lon" and catalog.has_ruptures
            rival_values = [_values_at_rivals(column, choice, is_longitude) for choice in choices]
            results[f"{name}_low"] = [values.min() for values in rival_values]
            results[f"{name}_high"] = [values.max() for values in rival_values]
    return _event_table(catalog, targets, [choice.row for choice in choices], results)


def mode_table(catalog: Catalog, targets: list[ReturnPeriodLoss], choices: list[Choice]) -> pd.DataFrame:
    modes = []
    target_of_each_mode = []
    for target, choice in zip(targets, choices, strict=True):
        for mode in choice.modes:
            modes.append(mode)
            target_of_each_mode.append(target)
    results = {"share": [mode.share for mode in modes], "relative_likelihood": [mode.height for mode in modes]}
    return _event_table(catalog, target_of_each_mode, [mode.row for mode in modes], results)


def winner_table(catalog: Catalog, targets: list[ReturnPeriodLoss], choices: list[Choice]) -> pd.DataFrame:
    runs_won: list[int] = []
    rows: list[int] = []
    target_of_each_winner = []
    for target, choice in zip(targets, choices, strict=True):
        rows += choice.runs_won.keys()
        runs_won += choice.runs_won.values()
        target_of_each_winner += [target] * len(choice.runs_won)
    return _event_table(catalog, target_of_each_winner, rows, {"runs_won": runs_won})


def history_table(catalog: Catalog, targets: list[ReturnPeriodLoss], choices: list[Choice]) -> pd.DataFrame:
    rows = []
    for target, choice in zip(targets, choices, strict=True):
        for round_number, step in enumerate(choice.steps):
            leader = catalog.event_id[step.row]
            rows.append(
                (target.return_period, target.loss, round_number, step.evaluations, leader, step.stopping_ratio)
            )
    return pd.DataFrame(rows, columns=_HISTORY_COLUMNS)


def _values_at_rivals(column: "pd.Series[float]", choice: Choice, is_longitude: bool) -> "pd.Series[float]":
    values = column.iloc[:0] if choice.rivals is None else choice.rivals[column.name]
    if is_longitude:
        # A range may span the date line.
        return pd.Series(wrap_lon(np.asarray(values), column.iloc[choice.row]))
    return values


def _event_table(
    catalog: Catalog, targets: list[ReturnPeriodLoss], rows: list[int], results: dict[str, Any]
) -> pd.DataFrame:
    """A row for each event: its target, its parameters, and then the columns of `results`."""
    positions = np.array(rows, dtype=np.intp)
    leading = {
        "return_period": [target.return_period for target in targets],
        "loss": [target.loss for target in targets],
        "event_id": catalog.event_id[positions],
    }
    parameters = catalog.events.iloc[positions].reset_index(drop=True)
    if catalog.has_ruptures:
        parameters["source"] = SourceNames(catalog).names(catalog, positions)
    # A user's parameter may have the name of one of our columns.
    parameters = parameters.rename(columns={name: f"parameter_{name}" for name in leading | results})
    return pd.concat([pd.DataFrame(leading), parameters, pd.DataFrame(results)], axis=1)
