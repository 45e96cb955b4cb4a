"""Refusing a table of a portfolio's sampled losses that would not fit in memory."""

import numpy as np

from quakerisk.execution.memory import check_memory, fits_in_memory
from quakerisk.execution.run import Run
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.portfolio import Portfolio
from quakerisk.systems.sums import Sums

_TRIAL_EVENTS = 512
_TRIAL_SAMPLES = 16


def _share_with_a_loss(catalog: Catalog, sums: Sums, samples: int) -> float:
    """Of the pairs of an event and a sum, estimated from a few events. The seed is fixed, and so is the verdict."""
    rows = np.random.default_rng(0).integers(len(catalog), size=_TRIAL_EVENTS)
    samples = min(samples, _TRIAL_SAMPLES)
    draws = Draws.of_rows(catalog, rows, seed=0, samples=samples)
    losses = sums.losses(draws, Run(threads=1).native()).reshape(len(rows), samples, -1)
    return float(losses.any(axis=1).mean())


def check_room_for_losses(
    field: str, catalog: Catalog, portfolio: Portfolio, sums: Sums, samples: int, most_bytes_per_event: float
) -> None:
    """Only the events and sums with a loss are kept. So if all would not fit, a trial finds their share.

    `field` is the argument that set the number of `samples`.
    """
    most_bytes = len(catalog) * most_bytes_per_event
    if fits_in_memory(most_bytes):
        return
    portfolio.check(catalog)
    needed_bytes = _share_with_a_loss(catalog, sums, samples) * most_bytes
    what = f"{samples:,} {field} of {len(catalog):,} events"
    check_memory(field, what, needed_bytes, f"Use fewer {field}, or fewer events")
