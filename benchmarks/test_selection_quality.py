"""The default method beside the published one: 20,000 events, at most 25,000 evaluations, 20 seeds."""

import numpy as np
import pandas as pd
import pytest
from brute_force import objectives
from hard_problems import PERIODS, PROBLEMS
from papers import MagnitudeAlone, MagnitudeAndDistance

import quakerisk as qr
from quakerisk.sources.sphere import distance_km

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

    def run(seed):
        catalog = sources.sample(20_000, seed=seed, sampling="uniform-magnitude", rupture="point")
        found = qr.select_scenarios(catalog, stocks["sampled"], PERIODS, seed=seed)
        return found._events._frame(found.scenarios["event_id"].to_numpy()).assign(loss=found.scenarios["loss"])

    chosen = pd.concat(benchmark.pedantic(lambda: [run(seed) for seed in SEEDS[:10]], rounds=1), ignore_index=True)
    losses = chosen.pop("loss").to_numpy().reshape(-1, len(PERIODS))
    events = sources.sample(100_000, seed=0, rupture="point", near=stocks["expected"]).to_frame()
    near = (distance_km(events["lon"], events["lat"], -71.57, -33.03) < 35) & events["mag"].between(6, 7.6)
    objective = objectives(pd.concat([chosen, events[near][:300]]), stocks["expected"], losses.mean(axis=0), 6000)
    rows = np.arange(len(chosen))
    qualities = (objective / objective.max(axis=1, keepdims=True))[rows % len(PERIODS), rows]
    say(f"Valparaíso, default: median quality {np.median(qualities):.3f}, worst {qualities.min():.2f}")
    say(f"  losses scatter by {(100 * losses.std(axis=0, ddof=1) / losses.mean(axis=0)).round(1)} %")
