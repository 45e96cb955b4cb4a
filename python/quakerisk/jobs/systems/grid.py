"""[grid]: a power grid, and how it recovers from its scenarios."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.base.text import amount
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.io.grids.reader import read_grid
from quakerisk.io.text import read_geojson
from quakerisk.jobs.chapter import Insert
from quakerisk.jobs.charts import Recovery, RecoveryChart
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.jobs.system_section import SystemSection
from quakerisk.selection.result import Selection
from quakerisk.selection.shaking import SAMPLES, Shaking
from quakerisk.systems.grid.power_grid import PowerGrid

_TABLE = "grid"
_BUS_KEYS = ("monitored", "exempt", "anchor")
# Of a scenario's outcomes, so many of those nearest to its loss tell which components are behind it.
_NEAREST_OUTCOMES = 20
# A repair that brings back less than this is the solver's rounding.
_NEGLIGIBLE_MWH = 1e-3

# Names, the values of columns, or the path of an area.
_BusChoice = list[str | int] | dict[str, str | int | list[str | int]] | str


class GridSection(SystemSection):
    network: str
    coordinates: str | None = None
    crs: str | None = None
    snapshot: int | str | None = None
    monitored: _BusChoice | None = None
    exempt: _BusChoice = []
    anchored: bool | None = None
    anchor: _BusChoice = []
    fragility: str | None = None
    capacity: str | None = None
    repair: str | None = None

    rank: ClassVar = 2
    type_remedies: ClassVar = {
        "snapshot": "Give a label or a position",
        **dict.fromkeys(_BUS_KEYS, "Give a list of buses, a table or a path"),
    }
    accumulating_keys: ClassVar = {"ground_motion", "anchor"}

    @classmethod
    def accumulated(cls, key: str, baseline: Any, addition: Any) -> Any:
        are_lists = isinstance(baseline, list) and isinstance(addition, list)
        if key == "anchor" and baseline and not are_lists:
            raise refuse(key, "it cannot be added to the job's own", "Give both as lists of buses")
        return super().accumulated(key, baseline, addition)

    def load(self, loader: Loader, given_fields: GivenFields | None) -> list[System]:
        ground_motion = loader.ground_motion(_TABLE, self)
        earlier_problems = len(loader.problems)
        coordinates = loader.table(_TABLE, self.coordinates) if self.coordinates else None
        options: dict[str, Any] = {"anchored": self.anchored}
        for key in ("fragility", "capacity", "repair"):
            if getattr(self, key):
                options[key] = loader.table(_TABLE, getattr(self, key))
        for key in _BUS_KEYS:
            choice = getattr(self, key)
            options[key] = loader.read(_TABLE, choice, read_geojson) if isinstance(choice, str) else choice
        reader = partial(read_grid, coordinates=coordinates, crs=self.crs, snapshot=self.snapshot)
        grid = loader.read(_TABLE, self.network, reader)
        if grid is None or ground_motion is None or len(loader.problems) > earlier_problems:
            return []
        with loader.section(_TABLE):
            model = PowerGrid(grid, ground_motion, **options)
            return [System(_TABLE, model, explain=partial(_restoration, model))]
        return []


SECTION = GridSection


def _restoration(model: PowerGrid, selection: Selection, shakings: Sequence[Shaking]) -> Insert | None:
    """For each scenario: the recovery from its mapped outcome, and the components that are most often behind it."""
    recoveries = []
    culprits = []
    for number, scenario in enumerate(selection.scenarios.to_dict("records")):
        mapped = shakings[number]
        if mapped.loss <= 0:
            continue
        outages = model.outages(
            selection.events, scenario["event_id"], seed=selection.seed, samples=SAMPLES, threads=selection.run.threads
        )
        repairs = outages[outages["sample"] == mapped.sample]
        label = f"{scenario['return_period']:,g} years: {amount(mapped.loss, 'MWh')}"
        recoveries.append(Recovery(label, number, repairs["repair_h"].to_numpy(), repairs["shed_mw"].to_numpy()))
        culprits.append((scenario["return_period"], _culprits(outages, scenario["loss"])))
    if not recoveries:
        return None
    chart = RecoveryChart(model.monitored_mw, recoveries)
    return Insert("restoration.html", {"chart": chart, "culprits": culprits, "nearest": _NEAREST_OUTCOMES})


def _culprits(outages: pd.DataFrame, loss_mwh: float) -> pd.DataFrame:
    """In the outcomes nearest to a loss: how often each component's repair brought load back, and its share of it."""
    losses_mwh = outages.groupby("sample")["energy_mwh"].sum()
    losses_mwh = losses_mwh[losses_mwh > 0]
    ln_misses = np.abs(np.log(losses_mwh.to_numpy() / loss_mwh))
    nearest_samples = losses_mwh.index[np.argsort(ln_misses, kind="stable")[:_NEAREST_OUTCOMES]]
    helpful = outages[outages["sample"].isin(nearest_samples) & (outages["energy_mwh"] > _NEGLIGIBLE_MWH)]
    by_component = helpful.groupby(["component", "name"])["energy_mwh"]
    frequency = by_component.size() / len(nearest_samples)
    share = by_component.sum() / helpful["energy_mwh"].sum()
    table = pd.DataFrame({"frequency": frequency, "share": share})
    return table.sort_values(["frequency", "share"], ascending=False).reset_index()
