"""What puts a loss in context: its classical disaggregation, and known earthquakes on the same curve."""

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import distance_km
from quakerisk.systems.engine_model import EngineModel

_MAG_STEP = 0.5
_DISTANCE_EDGES_KM = np.array([0, 25, 50, 100, 200, 400, np.inf])

_SAMPLES_PER_EARTHQUAKE = 400
# The median, and what would be one standard deviation to either side of it for a normal variable.
_QUANTILES = (0.16, 0.5, 0.84)


def disaggregate(event_losses: EventLosses, loss: float, centre: tuple[float, float]) -> pd.DataFrame:
    """The shares of the rate of reaching `loss`, by magnitude and by epicentral distance from a (lon, lat)."""
    catalog = event_losses.catalog
    rates_of_reaching = catalog.rates * (event_losses.samples >= loss).mean(axis=1)
    rows = np.flatnonzero(rates_of_reaching)
    earthquakes = catalog.earthquakes[0].iloc[rows]
    rates = rates_of_reaching[rows]

    distances_km = distance_km(earthquakes["lon"], earthquakes["lat"], *centre)
    outer_edge = np.searchsorted(_DISTANCE_EDGES_KM, distances_km, side="right")
    mag_low = np.floor(earthquakes["mag"].to_numpy() / _MAG_STEP) * _MAG_STEP
    bins = {
        "mag_low": mag_low,
        "mag_high": mag_low + _MAG_STEP,
        "distance_low_km": _DISTANCE_EDGES_KM[outer_edge - 1],
        "distance_high_km": _DISTANCE_EDGES_KM[outer_edge],
    }
    by_event = pd.DataFrame({**bins, "share": rates / rates.sum()})
    return by_event.groupby(list(bins)).sum().reset_index()


def place_on_curve(event_losses: EventLosses, events: Catalog, model: EngineModel, seed: int, run: Run) -> pd.DataFrame:
    """What each of `events` would cost today, and the return period of its median on the curve of `event_losses`."""
    draws = Draws.of_all(events, seed, _SAMPLES_PER_EARTHQUAKE)
    sampled_losses = evaluate(model, draws, run).reshape(len(events), _SAMPLES_PER_EARTHQUAKE)
    low, median, high = np.quantile(sampled_losses, _QUANTILES, axis=1)

    curve = event_losses.loss_curve
    rates = np.array([curve.annual_rate(loss) if loss > 0 else 0.0 for loss in median])
    years = np.divide(1, rates, out=np.full(len(rates), np.nan), where=rates > 0)
    table = pd.concat([pd.Series(events.event_id, name="event_id"), events.parameters], axis=1)
    return table.assign(loss=median, loss_low=low, loss_high=high, return_period=years)
