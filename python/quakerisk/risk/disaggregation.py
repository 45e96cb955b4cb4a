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
_SAMPLES = 400


def disaggregate(losses: EventLosses, loss: float, centre: tuple[float, float]) -> pd.DataFrame:
    """The shares of the rate of reaching `loss`, by magnitude and epicentral distance from `centre`."""
    rows = np.flatnonzero((losses.losses >= loss) & (losses.catalog.rates > 0))
    events, rates = losses.catalog.earthquakes[0].iloc[rows], losses.catalog.rates[rows]
    ring = np.searchsorted(_DISTANCE_EDGES_KM, distance_km(events["lon"], events["lat"], *centre), side="right")
    mag_low = np.floor(events["mag"].to_numpy() / _MAG_STEP) * _MAG_STEP
    cells = {
        "mag_low": mag_low,
        "mag_high": mag_low + _MAG_STEP,
        "distance_low_km": _DISTANCE_EDGES_KM[ring - 1],
        "distance_high_km": _DISTANCE_EDGES_KM[ring],
    }
    return pd.DataFrame({**cells, "share": rates / rates.sum()}).groupby(list(cells)).sum().reset_index()


def place_on_curve(losses: EventLosses, events: Catalog, model: EngineModel, seed: int, run: Run) -> pd.DataFrame:
    """What each event would cost if it happened today, and the return period of its median loss."""
    drawn = evaluate(model, Draws.of_all(events, seed, _SAMPLES), run).reshape(len(events), _SAMPLES)
    low, median, high = np.quantile(drawn, [0.16, 0.5, 0.84], axis=1)
    rates = np.array([losses.loss_curve.annual_rate(loss) if loss > 0 else 0.0 for loss in median])
    years = np.divide(1, rates, out=np.full(len(rates), np.nan), where=rates > 0)
    table = pd.concat([pd.Series(events.event_id, name="event_id"), events.parameters], axis=1)
    return table.assign(loss=median, loss_low=low, loss_high=high, return_period=years)
