"""How a grid recovers from its scenarios, and which components are behind the loss."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.selection.result import Selection
from quakerisk.selection.shaking import SAMPLES, Shaking
from quakerisk.systems.grid.power_grid import PowerGrid

NEAREST = 20


@dataclass(frozen=True, eq=False)
class Restoration:
    """`steps` are the outages of the scenario's mapped outcome, whose loss is `loss_mwh`.

    `culprits` gives, for the samples nearest to the scenario's loss, how often each repair brought load back.
    """

    return_period: float
    loss_mwh: float
    demand_mw: float
    steps: pd.DataFrame
    culprits: pd.DataFrame


def restorations(grid: PowerGrid, selection: Selection, shakings: list[Shaking]) -> list[Restoration]:
    found, options = [], {"seed": selection.seed, "samples": SAMPLES, "threads": selection.run.threads}
    for scenario, shaking in zip(selection.scenarios.to_dict("records"), shakings, strict=True):
        outages = grid.outages(selection.events, scenario["event_id"], **options)
        losses = outages.groupby("sample")["energy_mwh"].sum()
        losses = losses[losses > 0]
        if not shaking.loss > 0:
            continue
        nearest = losses.index[
            np.argsort(np.abs(np.log(losses.to_numpy() / scenario["loss"])), kind="stable")[:NEAREST]
        ]
        helpful = outages[outages["sample"].isin(nearest) & (outages["energy_mwh"] > 1e-3)]
        energy = helpful.groupby(["component", "name"])["energy_mwh"]
        culprits = pd.DataFrame(
            {"frequency": energy.size() / len(nearest), "share": energy.sum() / helpful["energy_mwh"].sum()}
        )
        found.append(
            Restoration(
                scenario["return_period"],
                shaking.loss,
                grid.monitored_mw,
                outages[outages["sample"] == shaking.sample],
                culprits.sort_values(["frequency", "share"], ascending=False).reset_index(),
            )
        )
    return found
