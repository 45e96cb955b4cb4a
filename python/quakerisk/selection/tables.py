"""The tables of a selection."""

from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Indices
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.selection.search import Choice
from quakerisk.selection.space import is_quantity
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.sphere import wrap_lon


def _events(catalog: Catalog, targets: list[ReturnPeriodLoss], rows: Indices, tail: dict[str, Any]) -> pd.DataFrame:
    head = {
        "return_period": [target.return_period for target in targets],
        "loss": [target.loss for target in targets],
        "event_id": catalog.event_id[rows],
    }
    events = catalog.events.iloc[rows].reset_index(drop=True)
    events = events.rename(columns={name: f"parameter_{name}" for name in head | tail})
    return pd.concat([pd.DataFrame(head), events, pd.DataFrame(tail)], axis=1)


def scenario_table(catalog: Catalog, targets: list[ReturnPeriodLoss], choices: list[Choice]) -> pd.DataFrame:
    tail: dict[str, Any] = {
        "loss_standard_error": [target.standard_error for target in targets],
        "likelihood_relative_error": [choice.relative_error for choice in choices],
        "converged": [choice.converged for choice in choices],
        "expected_quality": [choice.quality for choice in choices],
    }
    for name, column in catalog.parameters.items():
        if is_quantity(column):
            rivals = [column.iloc[list(choice.rivals)] for choice in choices]
            if name == "lon" and catalog.has_ruptures:
                rivals = [
                    pd.Series(wrap_lon(own.to_numpy(), column.iloc[c.row]))
                    for own, c in zip(rivals, choices, strict=True)
                ]
            tail |= {f"{name}_low": [own.min() for own in rivals], f"{name}_high": [own.max() for own in rivals]}
    return _events(catalog, targets, np.array([choice.row for choice in choices]), tail)


def mode_table(catalog: Catalog, targets: list[ReturnPeriodLoss], choices: list[Choice]) -> pd.DataFrame:
    modes = [(target, mode) for target, choice in zip(targets, choices, strict=True) for mode in choice.modes]
    tail = {"share": [mode.share for _, mode in modes], "relative_likelihood": [mode.height for _, mode in modes]}
    return _events(catalog, [target for target, _ in modes], np.array([m.row for _, m in modes], dtype=np.intp), tail)


def history_table(catalog: Catalog, targets: list[ReturnPeriodLoss], choices: list[Choice]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (target.return_period, target.loss, number, step.evaluations, catalog.event_id[step.row], step.progress)
            for target, choice in zip(targets, choices, strict=True)
            for number, step in enumerate(choice.steps)
        ],
        columns=["return_period", "loss", "round", "evaluations", "event_id", "stopping_ratio"],
    )
