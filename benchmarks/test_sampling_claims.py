"""What Scheingraber (2018) found of sampling schemes, on synthetic sources and real populations."""

import numpy as np
import portfolios
import pytest

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.uncertainty.designs import DESIGNS
from quakerisk.uncertainty.location_sets import LocationSets
from quakerisk.uncertainty.locations import LocationStudy
from quakerisk.uncertainty.loss_rates import loss_rates

pytestmark = pytest.mark.quality

REPETITIONS, PORTFOLIOS = 40, 3
MEDAN = {"mag": 7.8, "lon": 98.6, "lat": 2.6, "depth_km": 9, "tectonic_region": "crust", "strike": 325, "dip": 90}


def estimates(catalog, model, rates, sets, scheme):
    """The mean number of hazard locations; and the mean 100-year loss over the sets, in each repetition."""
    place_counts = LocationStudy(catalog, model, sets, scheme, [100]).place_counts(rates)
    runs = [LocationSets(model, model.zones, place_counts, sets, 1000 * sets + seed) for seed in range(REPETITIONS)]
    losses = [run.losses_at([100], catalog, Run.of(None)).mean() for run in runs]
    return np.mean([run.hazard_locations for run in runs]), np.array(losses)


@pytest.mark.parametrize("unknown", [0.6, 1.0])
@pytest.mark.parametrize("risks", [10, 100])
def test_adaptive_places(datasets, benchmark, say, risks, unknown):
    """Median shaking and mean damage, so that only the places vary."""
    zones = portfolios.indonesia(datasets, 100).query("zone < '40'")
    shaking = portfolios.sunda_shaking(spatial_correlation=None, truncation=0)
    catalog = portfolios.sunda_sources().sample(4000, seed=1, sampling="uniform-magnitude")

    def run():
        for seed in range(PORTFOLIOS):
            rows = qr.synthetic_locations(risks, zones, seed=seed, values="perturbed-flat", unknown_share=unknown)
            model = portfolios.portfolio(rows, shaking=shaking, zones=zones, damage="expected")
            rates = loss_rates(catalog, model, model.zones, 1, Run.of(None))
            places, simple = estimates(catalog, model, rates, 64, "simple")
            fewer, adaptive = estimates(catalog, model, rates, 256, "adaptive")
            # The variance of simple sampling falls as one over its places.
            reduction = simple.var() * places / fewer / adaptive.var()
            bias = (adaptive.mean() - simple.mean()) / np.sqrt((adaptive.var() + simple.var()) / (REPETITIONS - 1))
            say(
                f"Adaptive, {risks} risks, {unknown:.0%} unknown, portfolio {seed}: variance reduction {reduction:.2g} "
                f"at {fewer:.0f} places; bias {adaptive.mean() / simple.mean() - 1:+.1%}, {bias:+.1f} standard errors"
            )

    benchmark.pedantic(run, rounds=1)


@pytest.mark.parametrize("risks", [1, 5, 100])
@pytest.mark.parametrize("residual", ["ground motion", "damage"])
def test_convergence_of_designs(datasets, benchmark, say, risks, residual):
    zones = portfolios.indonesia(datasets, 20).query("zone == '12'")
    shaking = portfolios.sunda_shaking(spatial_correlation=None, **{"truncation": 0} if residual == "damage" else {})
    rows = qr.synthetic_locations(risks, zones, seed=1, unknown_share=1)
    damage = "sampled" if residual == "damage" else "expected"
    loss = qr.ScenarioLoss(MEDAN, portfolios.portfolio(rows, shaking=shaking, zones=zones, damage=damage))
    options = {"n": 2 ** np.arange(6, 12), "seed": 1, "designs": DESIGNS, "repetitions": REPETITIONS}
    errors = benchmark.pedantic(qr.estimate_mean, [loss], options, rounds=1).pivot(
        index="n", columns="design", values="standard_error"
    )
    say(f"{risks} risks, sampling places and {residual}, {loss.dimensions} dimensions:")
    for design in DESIGNS:
        slope = np.polyfit(np.log(errors.index), np.log(errors[design]), 1)[0]
        gain = (errors["monte-carlo"] / errors[design]).iloc[-2:].prod()
        say(f"  {design}: the error falls as n^{slope:.2f}; variance reduction {gain:.2g} at 1,024 to 2,048 points")
