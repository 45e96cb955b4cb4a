"""The default method beside the published one: 20,000 events, at most 25,000 evaluations, 20 seeds."""

import time

import numpy as np
import pandas as pd
import pytest
from brute_force import objectives
from hard_problems import PERIODS, PROBLEMS
from papers import COVARIANCE, MEAN, MagnitudeAlone, MagnitudeAndDistance
from scipy import stats

import quakerisk as qr
from quakerisk.sources.sphere import distance_km

pytestmark = pytest.mark.quality

SEEDS = range(100, 120)


def covers_the_best(problem, scenarios):
    best = [problem.objective(problem.exact_loss(years)).argmax() for years in scenarios["return_period"]]
    events = problem.catalog.parameters.iloc[best].select_dtypes("float").reset_index(drop=True)
    return np.all([events[x].between(scenarios[f"{x}_low"], scenarios[f"{x}_high"]) for x in events], axis=0)


@pytest.mark.parametrize("kind", [MagnitudeAndDistance, MagnitudeAlone, *PROBLEMS])
@pytest.mark.parametrize("method", [None, "published"])
def test_black_boxes(benchmark, say, kind, method):
    qualities, covered = [], []

    def run():
        for seed in SEEDS:
            problem = kind(seed, 20_000) if kind is MagnitudeAlone else kind(seed)
            target = {"losses": problem.target} if kind is MagnitudeAlone else {"return_periods": PERIODS}
            options = {"seed": seed, "method": method, "max_evaluations": 25_000, "threads": 1}
            scenarios = qr.select_scenarios(problem.catalog, problem.loss, **target, **options).scenarios
            qualities.extend(problem.quality(scenarios))
            if kind in PROBLEMS and method is None:
                covered.extend(covers_the_best(problem, scenarios))

    benchmark.pedantic(run, rounds=1)
    say(
        f"{kind.__name__}, {method or 'default'}: median {np.median(qualities):.3f}, worst {min(qualities):.2f}, "
        f"{np.sum(np.array(qualities) < 0.85)} of {len(qualities)} below 0.85"
        + (f"; ranges cover the best in {np.mean(covered):.0%}" if covered else "")
    )


def test_valparaiso_beside_brute_force(valparaiso, benchmark, say):
    sources, stocks = valparaiso
    seconds = {None: [], "published": []}

    def run(seed, method):
        catalog = sources.sample(20_000, seed=seed, sampling="uniform-magnitude", rupture="point")
        started = time.perf_counter()
        found = qr.select_scenarios(catalog, stocks["sampled"], PERIODS, seed=seed, method=method)
        seconds[method].append(time.perf_counter() - started)
        return found.events._frame(found.scenarios["event_id"].to_numpy()).assign(loss=found.scenarios["loss"])

    runs = benchmark.pedantic(lambda: [run(seed, method) for seed in SEEDS for method in seconds], rounds=1)
    chosen = pd.concat(runs, ignore_index=True)
    losses = chosen.pop("loss").to_numpy().reshape(len(SEEDS), 2, len(PERIODS))
    events = sources.sample(100_000, seed=0, rupture="point", near=stocks["expected"]).to_frame()
    near = (distance_km(events["lon"], events["lat"], -71.65, -33.03) < 15) & events["mag"].between(6, 7.6)
    judged = pd.concat([chosen, events[near][:150]])
    objective = objectives(judged, stocks["expected"], losses[:, 0].mean(axis=0), 20_000)
    rows = np.arange(len(chosen))
    qualities = (objective / objective.max(axis=1, keepdims=True))[rows % len(PERIODS), rows].reshape(losses.shape)
    for (method, times), own, quality in zip(
        seconds.items(), losses.swapaxes(0, 1), qualities.swapaxes(0, 1), strict=True
    ):
        say(
            f"Valparaíso, {method or 'default'}: median quality {np.median(quality):.3f}, worst {quality.min():.2f}, "
            f"{(quality < 0.95).sum()} of {quality.size} below 0.95; {np.median(times):.1f} s; "
            f"losses scatter by {(100 * own.std(axis=0, ddof=1) / own.mean(axis=0)).round(1)} %"
        )


@pytest.mark.parametrize("method", [None, "published"])
@pytest.mark.parametrize(("sigma", "budget"), [(0.01, 1000), (1, 10_000)])
def test_continuous_parameters(benchmark, say, method, sigma, budget):
    """Section 4.4 of the 2022 paper."""
    hazard = qr.ParametricHazard({("mag", "ln_r"): stats.multivariate_normal(MEAN, COVARIANCE)}, rate=1)
    loss = MagnitudeAndDistance(0, size=10, sigma=sigma).loss

    def run(seed):
        return qr.select_scenarios(hazard, loss, [100], seed=seed, method=method, max_evaluations=budget).scenarios

    found = pd.concat(benchmark.pedantic(lambda: list(map(run, SEEDS)), rounds=1))
    figures = (f"{name} {found[name].mean():.3f} ± {found[name].std():.3f}" for name in ("loss", "mag", "ln_r"))
    say(f"Continuous, σ = {sigma}, {method or 'default'}: {', '.join(figures)}; {found['converged'].sum()} converged")
