"""A scenario with its shaking: one ground-motion field and damage map that produce its loss."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.hazard.imt import measure_name
from quakerisk.risk.evaluation import evaluate
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import LocatedModel

SAMPLES = 1000
_NEAREST = 7


@dataclass(frozen=True, eq=False)
class Shaking:
    """One outcome of a scenario, with its own `loss`.

    `between_event` is each measure's residual in standard deviations. `sites` has `lon`, `lat`, each measure in
    g, and `damage` from 0 to 1: the share of the value that is lost, or of the components that are out.
    """

    sample: int
    loss: float
    between_event: dict[str, float]
    sites: pd.DataFrame


def representative_shaking(
    catalog: Catalog, row: int, model: LocatedModel, loss: float, seed: int, run: Run
) -> Shaking:
    """Of the outcomes nearest to `loss`, the one whose between-event residuals are most typical of them."""
    field, native = model.gmf_sampler, run.native()
    losses = evaluate(model, Draws(catalog, np.full(SAMPLES, row), np.arange(SAMPLES), seed), run)
    misses = np.abs(losses - loss)
    nearest = np.argsort(misses, kind="stable")[:_NEAREST]
    nearest = nearest[misses[nearest] <= max(misses.min(), 0.05 * loss)]
    draws = Draws(catalog, np.full(len(nearest), row), nearest, seed)
    residuals = field.native.between_event(field.events(draws), native)
    chosen = int(np.abs(residuals[:, None] - residuals).sum(axis=(1, 2)).argmin())
    draw, names = draws[chosen : chosen + 1], [measure_name(period_s) for period_s in field.periods_s]
    intensities_g = np.exp(field.sample(draw, native)[0].astype(float))
    sites = {"lon": field.lon, "lat": field.lat, **dict(zip(names, intensities_g.T, strict=True))}
    return Shaking(
        sample=int(nearest[chosen]),
        loss=float(losses[nearest[chosen]]),
        between_event=dict(zip(names, residuals[chosen].tolist(), strict=True)),
        sites=pd.DataFrame(sites | model.damage_by_site(draw, native)),
    )
