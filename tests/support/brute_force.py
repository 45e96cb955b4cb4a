"""The quality of earthquake scenarios, from many losses at each of many nearby events."""

import numpy as np
from scipy import stats

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.sources.draws import Draws


def objectives(events, model, losses, samples):
    """By loss and event. All events share their random numbers, so that noise cancels in their ratios."""
    catalog = qr.read_catalog(events.assign(rate=1.0).drop(columns="event_id"))
    rows, numbers = np.divmod(np.arange(len(events) * samples), samples)
    drawn = evaluate(model, Draws(catalog, rows, numbers, 12345, shared=True), Run(2)).reshape(len(events), -1)
    ln_losses = np.log(np.maximum(drawn, 1e-9))
    return np.array([stats.norm(np.log(loss), 0.2).pdf(ln_losses).mean(axis=1) * catalog.density for loss in losses])
