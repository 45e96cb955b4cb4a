"""Refusing a table of sampled losses that would not fit in memory."""

import numpy as np

from quakerisk.execution.memory import check_memory, fits_in_memory
from quakerisk.execution.run import Run
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel
from quakerisk.systems.sums import Sums

_TRIAL_EVENTS, _TRIAL_SAMPLES = 512, 16


def check_room_for_losses(
    field: str, catalog: Catalog, model: EngineModel, sums: Sums, samples: int, most_bytes_per_event: float
) -> None:
    """Only the events and sums with a loss are kept. If all would not fit, a trial finds their share."""
    most_bytes = len(catalog) * most_bytes_per_event
    if fits_in_memory(most_bytes):
        return
    model.check(catalog)
    rows, tried = np.random.default_rng(0).integers(len(catalog), size=_TRIAL_EVENTS), min(samples, _TRIAL_SAMPLES)
    losses = sums.losses(Draws.of_rows(catalog, rows, 0, tried), Run(threads=1).native())
    share = float(losses.reshape(len(rows), tried, -1).any(axis=1).mean())
    what = f"{samples:,} {field} of {len(catalog):,} events"
    check_memory(field, what, share * most_bytes, f"Use fewer {field}, or fewer events")
