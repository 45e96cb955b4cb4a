"""The quality of earthquake scenarios, from many losses at each of many nearby events."""

import numpy as np
from scipy import stats

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.sources.draws import Draws

# Of the kernel that estimates the density of ln(loss).
_LN_BANDWIDTH = 0.2


def objectives(events, model, losses, samples):
    """By loss and event. All events share their random numbers, so that noise cancels in their ratios."""
    catalog = qr.read_catalog(events.assign(rate=1.0).drop(columns="event_id"))
    rows, sample_numbers = np.divmod(np.arange(len(events) * samples), samples)
    draws = Draws(catalog, rows, sample_numbers, seed=12345, shared=True)
    drawn = evaluate(model, draws, Run(2)).reshape(len(events), samples)
    ln_losses = np.log(np.maximum(drawn, 1e-9))
    likelihoods = [stats.norm(np.log(loss), _LN_BANDWIDTH).pdf(ln_losses).mean(axis=1) for loss in losses]
    return np.array(likelihoods) * catalog.density
