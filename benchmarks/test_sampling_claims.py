"""What Scheingraber (2018) found of sampling schemes, on synthetic sources and real populations."""

import numpy as np
import portfolios
import pytest
from agreement import assert_within_errors

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.uncertainty.location_sets import LocationSets
from quakerisk.uncertainty.locations import LocationStudy
from quakerisk.uncertainty.loss_rates import loss_rates

pytestmark = pytest.mark.quality

REPETITIONS = 40
# The standard error of the logarithm of a standard deviation from so many normal values.
LN_STD_ERROR = 1 / np.sqrt(2 * (REPETITIONS - 1))
SIMPLE_SETS, ADAPTIVE_SETS = 64, 256
MEDAN = {"mag": 7.8, "lon": 98.6, "lat": 2.6, "depth_km": 9, "tectonic_region": "crust", "strike": 325, "dip": 90}
DESIGNS = ["monte-carlo", "latin-hypercube", "sobol", "miser", "miser-sobol"]
DESIGN_SIZES = 2 ** np.arange(6, 12)

# The claims of docs/measurements.md. By risks and their share without coordinates: the adaptive scheme's reduction of
# variance, in each of three portfolios.
ADAPTIVE_REDUCTIONS = {
    (10, 0.6): [0.44, 0.012, 0.82],
    (10, 1.0): [0.053, 0.032, 0.085],
    (100, 0.6): [0.070, 0.068, 0.033],
    (100, 1.0): [0.080, 0.042, 0.051],
}
# By the sampled residual and the risks: each design's exponent of n, then each one's reduction of variance.
DESIGN_CLAIMS = {
    ("ground motion", 1): ([-0.48, -0.55, -0.57, -0.35, -0.49], [1, 1.3, 1.4, 0.3, 0.6]),
    ("ground motion", 5): ([-0.48, -0.58, -0.51, -0.35, -0.43], [1, 2.5, 2.1, 0.4, 0.7]),
    ("ground motion", 100): ([-0.54, -0.55, -0.53, -0.61, -0.42], [1, 8.3, 7.4, 1.4, 2.0]),
    ("damage", 1): ([-0.49, -0.59, -0.62, -0.54, -0.53], [1, 3.0, 3.3, 1.4, 2.6]),
    ("damage", 5): ([-0.49, -0.56, -0.57, -0.38, -0.43], [1, 2.4, 3.3, 0.5, 0.8]),
    ("damage", 100): ([-0.52, -0.54, -0.58, -0.42, -0.41], [1, 2.0, 2.4, 0.4, 0.7]),
}


def repeated_estimates(catalog, model, rates, sets, scheme):
    """The mean number of hazard locations; and the mean 100-year loss over the sets, in each repetition."""
    place_counts = LocationStudy(catalog, model, sets, scheme, [100]).place_counts(rates)
    runs = [LocationSets(model, model.zones, place_counts, sets, 1000 * sets + seed) for seed in range(REPETITIONS)]
    losses = [run.losses_at([100], catalog, Run.of(None)).mean() for run in runs]
    return np.mean([run.hazard_locations for run in runs]), np.array(losses)


@pytest.mark.parametrize("unknown", [0.6, 1.0])
@pytest.mark.parametrize("risks", [10, 100])
def test_adaptive_places(datasets, say, risks, unknown):
    """Median shaking and mean damage, so that only the places vary."""
    zones = portfolios.indonesia(datasets, 100).query("zone < '40'")
    ground_motion = portfolios.sunda_shaking(spatial_correlation=None, truncation=0)
    catalog = portfolios.sunda_sources().sample(4000, seed=1, sampling="uniform-magnitude")

    for seed, claimed_reduction in enumerate(ADAPTIVE_REDUCTIONS[risks, unknown]):
        rows = qr.synthetic_locations(risks, zones, seed=seed, values="perturbed-flat", unknown_share=unknown)
        model = portfolios.portfolio(rows, shaking=ground_motion, zones=zones, damage="expected")
        rates = loss_rates(catalog, model, model.zones, 1, Run.of(None))
        simple_places, simple = repeated_estimates(catalog, model, rates, SIMPLE_SETS, "simple")
        adaptive_places, adaptive = repeated_estimates(catalog, model, rates, ADAPTIVE_SETS, "adaptive")
        # The variance of simple sampling falls as one over its places.
        reduction = simple.var() * simple_places / adaptive_places / adaptive.var()
        bias = adaptive.mean() - simple.mean()
        bias_error = np.sqrt((adaptive.var() + simple.var()) / (REPETITIONS - 1))
        say(
            f"Adaptive, {risks} risks, {unknown:.0%} unknown, portfolio {seed}: variance reduction {reduction:.2g} at "
            f"{adaptive_places:.0f} places; bias {bias / simple.mean():+.1%}, {bias / bias_error:+.1f} standard errors"
        )

        assert_within_errors(bias, 0, bias_error)
        # A ratio of two variances, each of which is a standard deviation squared.
        assert_within_errors(np.log(reduction), np.log(claimed_reduction), 2 * np.sqrt(2) * LN_STD_ERROR)


def scenario_loss(datasets, risks, residual):
    """One earthquake's loss, in which the risks' places and one of the two residuals are random."""
    zones = portfolios.indonesia(datasets, 20).query("zone == '12'")
    rows = qr.synthetic_locations(risks, zones, seed=1, unknown_share=1)
    if residual == "damage":
        truncation, damage = 0, "sampled"
    else:
        truncation, damage = None, "expected"
    ground_motion = portfolios.sunda_shaking(spatial_correlation=None, truncation=truncation)
    return qr.ScenarioLoss(MEDAN, portfolios.portfolio(rows, shaking=ground_motion, zones=zones, damage=damage))


@pytest.mark.parametrize("risks", [1, 5, 100])
@pytest.mark.parametrize("residual", ["ground motion", "damage"])
def test_convergence_of_designs(datasets, once, say, risks, residual):
    loss = scenario_loss(datasets, risks, residual)
    estimates = once(lambda: qr.estimate_mean(loss, n=DESIGN_SIZES, seed=1, designs=DESIGNS, repetitions=REPETITIONS))
    errors = estimates.pivot(index="n", columns="design", values="standard_error")[DESIGNS]
    ln_sizes = np.log(DESIGN_SIZES)
    exponents = np.polyfit(ln_sizes, np.log(errors), 1)[0]
    # The geometric mean of the ratio of variances at the last two sizes.
    reductions = np.array([(errors["monte-carlo"] / errors[design]).iloc[-2:].prod() for design in DESIGNS])
    say(f"{risks} risks, sampling places and {residual}, {loss.dimensions} dimensions:")
    for design, exponent, reduction in zip(DESIGNS, exponents, reductions, strict=True):
        say(
            f"  {design}: the error falls as n^{exponent:.2f}; variance reduction {reduction:.2g} at the last two sizes"
        )

    claimed_exponents, claimed_reductions = DESIGN_CLAIMS[residual, risks]
    # The standard error of a fitted slope, and that of a product of four standard deviations.
    assert_within_errors(exponents, claimed_exponents, LN_STD_ERROR / np.linalg.norm(ln_sizes - ln_sizes.mean()))
    assert_within_errors(np.log(reductions), np.log(claimed_reductions), 2 * LN_STD_ERROR)
