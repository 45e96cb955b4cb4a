"""The t-year losses of a pooled catalog over many seeds: their bias, their scatter, and whether their errors hold."""

import numpy as np
import portfolios
import pytest
import toys

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.refinement import Wanted, pooled_catalog
from quakerisk.selection.request import read_request
from quakerisk.selection.scatter import UNTESTED
from quakerisk.sources.draws import Draws

pytestmark = pytest.mark.quality

SEEDS = 200
SIZE = 2000
YEARS = [20, 500]
REFERENCE_SIZE = 1_000_000
# The relative standard error of a standard deviation from so many seeds.
SCATTER_ERROR = 1 / np.sqrt(2 * (SEEDS - 1))
COVERAGE_ERROR = np.sqrt(0.95 * 0.05 / SEEDS)
RUN = Run(threads=1)
SOURCES = toys.sources()
STOCK = toys.stock(toys.exposure_frame(12))
PORTFOLIO = qr.Portfolio(
    qr.read_locations(portfolios.locations(4, Latitude=[-33, -33.05, -33.1, -33.2], LocDed1Building=0.01)),
    portfolios.USUAL,
    toys.SHAKING,
    mapping={"risk_id": ["a"]},
)

# By name: the model, its samples of each event, and its catalog for a seed.
CASES = {
    "uniform in magnitude": (STOCK, 1, lambda seed: SOURCES.sample(SIZE, seed=seed)),
    "event set": (STOCK, 1, lambda seed: SOURCES.event_set(SIZE / SOURCES.rate, seed=seed)),
    "portfolio": (PORTFOLIO, 10, lambda seed: SOURCES.sample(SIZE, seed=seed, near=PORTFOLIO)),
}


def losses_of(catalog, model, samples, seed):
    return EventLosses(catalog, evaluate(model, Draws.of_all(catalog, seed, samples), RUN), "", ())


def pooled_losses(catalog, model, samples, seed):
    unset = dict.fromkeys(["losses", "method", "max_evaluations", "resolution_km", "resolution_mag"])
    request = read_request(catalog, return_periods=YEARS, approach="occurrence", seed=seed, **unset)
    pool = pooled_catalog(request, [Wanted(model, losses_of(catalog, model, samples, seed), UNTESTED)])
    return losses_of(pool, model, samples, seed)


def plainer_losses(catalog, model, samples, seed):
    """What pooling has to match: the most focused events that may be added, with one loss each and nothing else.

    A portfolio's catalog is focused itself, and so counts beside them.
    """
    size = (2.5 if samples == 1 else 3.5) * len(catalog)
    return losses_of(SOURCES.sample(int(size), seed=SEEDS + seed, near=model), model, 1, seed)


@pytest.mark.parametrize("name", CASES)
def test_the_pool_is_unbiased_and_steady_and_its_errors_hold(name, say):
    model, samples, catalog_of = CASES[name]
    reference = qr.simulate(SOURCES.sample(REFERENCE_SIZE, seed=10**6, near=model), model, seed=10**6)
    truth, truth_error = reference.return_period_losses(YEARS)[["loss", "standard_error"]].to_numpy().T
    pooled, plainer = [], []
    for seed in range(SEEDS):
        catalog = catalog_of(seed)
        pooled.append(pooled_losses(catalog, model, samples, seed).return_period_losses(YEARS))
        plainer.append(plainer_losses(catalog, model, samples, seed).return_period_losses(YEARS)["loss"])
    losses = np.array([table["loss"] for table in pooled])
    errors = np.array([table["standard_error"] for table in pooled])

    bias = losses.mean(axis=0) - truth
    scatter = losses.std(axis=0, ddof=1)
    plainer_scatter = np.std(plainer, axis=0, ddof=1)
    coverage = (np.abs(losses - truth) < 1.96 * errors).mean(axis=0)
    shares = {
        "bias": bias / truth,
        "scatter": scatter / truth,
        "stated error": errors.mean(axis=0) / truth,
        "coverage": coverage,
        "scatter of focused events alone": plainer_scatter / truth,
    }
    say(f"Pool, {name}, %: " + "; ".join(f"{what} {np.round(100 * share, 1)}" for what, share in shares.items()))
    assert (np.abs(bias) < 4 * np.hypot(scatter / np.sqrt(SEEDS), truth_error)).all()
    assert (scatter / plainer_scatter < 1 + 3 * np.sqrt(2) * SCATTER_ERROR).all()
    assert (np.abs(errors.mean(axis=0) / scatter - 1) < 4 * SCATTER_ERROR).all()
    assert (coverage > 0.95 - 3 * COVERAGE_ERROR).all()
