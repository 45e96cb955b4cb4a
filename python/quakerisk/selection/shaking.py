"""One ground-motion field (GMF) and damage map that produce a scenario's loss.

A scenario fixes the earthquake, but not its shaking. Of 1,000 simulated outcomes of the event, those few are kept whose
loss is nearest to the target: a rejection sample from the GMFs given that loss. Of these, the medoid in between-event
residuals eta is shown, the outcome i with the least

    sum over kept outcomes j and IMTs k of |eta_ik - eta_jk|.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import LocatedModel

# The outcomes of a scenario that are simulated.
SAMPLES = 1000
# At most so many are kept, and only those within this share of the target loss, unless none is.
_MOST_KEPT = 7
_LOSS_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Shaking:
    """One outcome of a scenario: a ground-motion field and the damage that it does. `Selection.shaking` gives it.

    Attributes
    ----------
    sample : int
        Which of the event's outcomes it is, counted from 0.
    loss : float
        The loss of this outcome, in the model's unit. It is near the scenario's.
    between_event : dict of str to float
        The between-event residual of each IMT, in standard deviations.
    sites : DataFrame
        For each site: `lon` and `lat` in degrees; a column for each IMT, in g or for PGV in cm/s; and `damage` from 0
        to 1, the share of the value that is lost or of the components that are out. Some models add more columns.
    """

    sample: int
    loss: float
    between_event: dict[str, float]
    sites: pd.DataFrame


def representative_shaking(
    catalog: Catalog, row: int, model: LocatedModel, target_loss: float, seed: int, run: Run
) -> Shaking:
    """Of the event's outcomes nearest to the target loss, the one whose between-event residuals are most typical."""
    losses = evaluate(model, Draws(catalog, np.full(SAMPLES, row), np.arange(SAMPLES), seed), run)
    kept_samples = _nearest_to_target(losses, target_loss)
    kept_draws = Draws(catalog, np.full(len(kept_samples), row), kept_samples, seed)

    sampler = model.gmf_sampler
    native_run = run.native()
    residuals = sampler.native.between_event(sampler.events(kept_draws), native_run)
    medoid = int(np.abs(residuals[:, None] - residuals).sum(axis=(1, 2)).argmin())
    draw = kept_draws[medoid : medoid + 1]

    imt_names = [imt.name for imt in sampler.imts]
    gmf = np.exp(sampler.sample(draw, native_run)[0].astype(float))
    sites = {"lon": sampler.lon, "lat": sampler.lat}
    sites |= dict(zip(imt_names, gmf.T, strict=True))
    sites |= model.damage_by_site(draw, native_run)
    return Shaking(
        sample=int(kept_samples[medoid]),
        loss=float(losses[kept_samples[medoid]]),
        between_event=dict(zip(imt_names, residuals[medoid].tolist(), strict=True)),
        sites=pd.DataFrame(sites),
    )


def _nearest_to_target(losses: Floats, target_loss: float) -> Indices:
    misses = np.abs(losses - target_loss)
    nearest = np.argsort(misses, kind="stable")[:_MOST_KEPT]
    allowed_miss = max(misses.min(), _LOSS_TOLERANCE * target_loss)
    return np.asarray(nearest[misses[nearest] <= allowed_miss])
