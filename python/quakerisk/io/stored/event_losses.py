"""The event loss table of a results folder.

One file has the events, with a loss for each system. A system that draws several losses for each event has its first
there, and all of them in a second file, which leaves out the draws without a loss.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.io.catalogs.saved import write_events
from quakerisk.io.stored.folder import EVENT_LOSSES
from quakerisk.io.tables.parquet import write_parquet
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog

_LOSS_SAMPLES = "event_loss_samples.parquet"


def write_event_losses(by_system: Mapping[str, EventLosses], folder: Path) -> None:
    """All systems have the same events, and those with several samples have equally many."""
    catalog = next(iter(by_system.values())).catalog
    sampled = {name: losses.samples for name, losses in by_system.items() if losses.samples.shape[1] > 1}
    columns = {name: losses.losses for name, losses in by_system.items()}
    columns |= {f"{name}_mean": samples.mean(axis=1) for name, samples in sampled.items()}
    write_events(catalog, columns, folder / EVENT_LOSSES)
    if not sampled:
        return

    rows, sample_numbers = np.nonzero(np.any([samples != 0 for samples in sampled.values()], axis=0))
    draws = {"event_id": catalog.event_id[rows], "sample": sample_numbers}
    losses = {name: samples[rows, sample_numbers] for name, samples in sampled.items()}
    write_parquet([pd.DataFrame(draws | losses, copy=False)], folder / _LOSS_SAMPLES)


def read_losses(folder: Path, catalog: Catalog, system: str, samples_per_event: int) -> Floats:
    """A system's losses, by event and sample."""
    if samples_per_event == 1:
        return pd.read_parquet(folder / EVENT_LOSSES, columns=[system]).to_numpy()
    draws = pd.read_parquet(folder / _LOSS_SAMPLES, columns=["event_id", "sample", system])
    rows = pd.Series(np.arange(len(catalog)), catalog.event_id).loc[draws["event_id"]].to_numpy()
    samples = np.zeros((len(catalog), samples_per_event))
    samples[rows, draws["sample"].to_numpy()] = draws[system].to_numpy()
    return samples
