"""The fields and the losses of given earthquakes."""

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
    """The loss distribution of each earthquake, as `n` losses: shape (events, n). See `sample_fields`."""
    if not isinstance(model, LossModel):
        raise refuse("model", f"a {type(model).__name__} is not allowed", "Pass a loss model, such as a BuildingStock")
    model = as_engine_model(model)
    draws = earthquake_draws(events, n, seed)
    warn_once_each([*draws.catalog.warnings, *model.check(draws.catalog)])
    with running(threads, client=client) as run:
        return evaluate(model, draws, run).reshape(len(draws.catalog), -1)
