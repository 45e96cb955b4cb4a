"""How a grid recovers from its scenarios, and which components are behind the loss."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.sources.catalog import Catalog
from quakerisk.systems.grid.power_grid import PowerGrid

SAMPLES, NEAREST = 400, 20


@dataclass(frozen=True, eq=False)
class Restoration:
    """`steps` are the outages of the sample nearest to the scenario's loss, whose own loss is `loss_mwh`.

    `culprits` gives, for the samples nearest to it, how often each component's repair brought load back.
    """

    return_period: float
    loss_mwh: float
    demand_mw: float
    steps: pd.DataFrame
    culprits: pd.DataFrame


def restorations(
    grid: PowerGrid, catalog: Catalog, scenarios: pd.DataFrame, seed: int, threads: int | None
) -> list[Restoration]:
    found = []
    for scenario in scenarios.to_dict("records"):
        outages = grid.outages(catalog, scenario["event_id"], seed=seed, samples=SAMPLES, threads=threads)
        losses = outages.groupby("sample")["energy_mwh"].sum()
        losses = losses[losses > 0]
        if losses.empty:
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
                float(losses.loc[nearest[0]]),
                grid._monitored_mw,
                outages[outages["sample"] == nearest[0]],
                culprits.sort_values(["frequency", "share"], ascending=False).reset_index(),
            )
        )
    return found
