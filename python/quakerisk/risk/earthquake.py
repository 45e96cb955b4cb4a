"""The losses of given earthquakes."""

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.table import TableLike
from quakerisk.execution.run import ClientLike, running
from quakerisk.hazard.given_earthquakes import earthquake_draws, warn_once_each
from quakerisk.risk.evaluation import evaluate
from quakerisk.sources.catalog import Catalog
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.loss_model import LossModel


def sample_losses(
    events: Catalog | TableLike,
    model: LossModel,
    *,
    n: int,
    seed: int,
    threads: int | None = None,
    client: ClientLike = None,
) -> Floats:
    """Sample the loss distribution of each of some earthquakes, as in a scenario risk calculation.

    Each sample has a ground-motion field and damage of its own. Warnings come as `RuntimeWarning`.

    Parameters
    ----------
    events : Catalog, DataFrame or dict
        The earthquakes, as for `sample_fields`. Their rates are not used.
    model : LossModel
        The exposed system.
    n : int
        The number of losses for each earthquake.
    seed : int
        Fixes every random number.
    threads : int, optional
        By default every core. It never changes the result.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, to spread the work over. It never changes the result.

    Returns
    -------
    numpy.ndarray
        Losses in the model's unit, with shape (events, n).

    Examples
    --------
    >>> earthquake = {"mag": 8.0, "lon": -71.85, "lat": -33.2, "depth_km": 33, "tectonic_region": "interface"}
    >>> plane = {"strike": 0, "dip": 20}
    >>> qr.sample_losses(earthquake | plane, stock, n=100, seed=1).shape
    (1, 100)
    """
    if not isinstance(model, LossModel):
        raise refuse("model", f"a {type(model).__name__} is not allowed", "Pass a loss model, such as a BuildingStock")
    model = as_engine_model(model)
    draws = earthquake_draws(events, n, seed)
    warn_once_each([*draws.catalog.warnings, *model.check(draws.catalog)])
    with running(threads, client=client) as run:
        return evaluate(model, draws, run).reshape(len(draws.catalog), -1)
