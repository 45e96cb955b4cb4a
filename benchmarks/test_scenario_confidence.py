"""Scenarios of earthquakes beside brute force: how good they are, and whether they say so truly.

Quality is the true objective at the scenario over its maximum, both at the true t-year loss. The brute force takes
about a minute for a source model. QUAKERISK_TRUTHS may name a folder that keeps its results, to be emptied when
brute_force.py changes. QUAKERISK_SEEDS is the number of seeds, by default 20.
"""

import hashlib
import os
import pickle
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from agreement import STANDARD_ERRORS
from brute_force import find_truth
from source_models import REAL, SYNTHETIC

import quakerisk as qr

pytestmark = pytest.mark.quality

SEEDS = range(200, 200 + int(os.environ.get("QUAKERISK_SEEDS", "20")))
MEDIAN_QUALITY, LEAST_QUALITY = 0.99, 0.9
EXPECTED_QUALITY_WITHIN = 0.03
SHARES_WITHIN = 0.07
# Every source with 15 % is a mode. The brute force knows a share to within the further 1 %.
MODE_SHARE = 0.15 + 0.01
# A scenario's source, mechanism or depth may be this much less frequent than the commonest, and pass for a tie.
TIED_FREQUENCY = 0.7
# Beyond this noise, the brute force could not tell a quality of 0.99 from one of 0.98.
MOST_NOISE = 0.01
STARVED_EVENTS, STARVED_EVALUATIONS = 300, 450

each_model = pytest.mark.parametrize("build", SYNTHETIC + REAL, ids=lambda build: build.__name__)


@cache
def problem_and_truth(build, *arguments):
    problem = build(*arguments)
    settings = problem.return_periods, problem.effort, problem.approach, problem.rupture
    if "QUAKERISK_TRUTHS" not in os.environ:
        return problem, find_truth(problem.sources, problem.stock, *settings)

    # A change to the sources, the exposure or the engine changes these losses, and so the file.
    probe = qr.simulate(problem.sources.sample(500, seed=0, near=problem.stock), problem.stock, seed=0, threads=1)
    digest = hashlib.sha256(f"{settings} {probe.average_annual_loss:.6g}".encode()).hexdigest()
    path = Path(os.environ["QUAKERISK_TRUTHS"]) / f"{build.__name__}-{digest[:12]}.pickle"
    if not path.exists():
        truth = find_truth(problem.sources, problem.stock, *settings)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(truth))
    return problem, pickle.loads(path.read_bytes())


def judge_causes(found, problem, truth):
    """For each return period: the greatest error of a share, and the number of main causes that are no mode."""
    rows = []
    for target, years in enumerate(problem.return_periods):
        true_shares = truth.source_shares[target]
        shares = found.source_shares[found.source_shares["return_period"] == years].set_index("source")["share"]
        modes = found.modes[found.modes["return_period"] == years]
        missed = len(set(true_shares.index[true_shares >= MODE_SHARE]) - set(modes["source"]))
        if problem.dividing_lon is not None:
            missed += 2 - (modes["lon"] < problem.dividing_lon).nunique()
        errors = shares.sub(pd.Series(true_shares.to_dict()), fill_value=0)
        rows.append({"share_error": errors.abs().max(), "missed_modes": missed})
    return pd.DataFrame(rows)


def judge_one_seed(problem, truth, seed, size, options):
    """A row for each return period."""
    near = problem.stock if problem.sampling == "focused" else None
    catalog = problem.sources.sample(size, seed=seed, sampling=problem.sampling, rupture=problem.rupture, near=near)
    started = time.process_time()
    found = qr.select_scenarios(
        catalog, problem.stock, problem.return_periods, seed=seed, approach=problem.approach, threads=1, **options
    )
    seconds = time.process_time() - started
    scenarios = found.scenarios
    quality, noise = truth.qualities(scenarios)
    loss_errors = np.hypot(scenarios["loss_standard_error"], truth.loss_errors)
    judged = scenarios[["return_period", "mag", "lon", "lat", "expected_quality", "converged"]].assign(
        seed=seed,
        quality=quality,
        noise=noise,
        loss_z=(scenarios["loss"] - truth.losses) / loss_errors,
        names_remedy=any("max_evaluations" in warning for warning in found.warnings),
        evaluations=found.evaluations,
        seconds=seconds,
    )
    return pd.concat([judged, judge_causes(found, problem, truth), truth.trait_frequencies(scenarios)], axis=1)


@cache
def judge_all_seeds(build, arguments, size, **options):
    problem, truth = problem_and_truth(build, *arguments)
    runs = []
    for seed in SEEDS:
        try:
            runs.append(judge_one_seed(problem, truth, seed, size or problem.catalog_size, options))
        except qr.InputError as error:
            # A starved catalog may not reach a return period at all, and then rightly gives no scenario.
            if size is None or "beyond the catalog" not in str(error):
                raise
    if not runs:
        return pd.DataFrame()
    return pd.concat(runs, ignore_index=True).assign(peak_doubt=np.tile(truth.peak_doubts, len(runs)))


@pytest.fixture
def judge(request):
    """Gives a row for each seed and return period of a model."""

    def rows(build, size=None, **options):
        arguments = (request.getfixturevalue("datasets"),) if build in REAL else ()
        return judge_all_seeds(build, arguments, size, **options)

    return rows


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def qualities_in_words(runs):
    quality = runs["quality"]
    return (
        f"quality median {quality.median():.3f}, worst {quality.min():.3f}, mean {quality.mean():.3f}, "
        f"expected {runs['expected_quality'].mean():.3f}"
    )


def assert_none(runs, **failures):
    """All the claims that fail are told at once."""
    failed = [claim for claim, fails in failures.items() if np.any(fails)]
    assert not failed, f"{failed}\n{runs.round(3).to_string()}"


@each_model
def test_default_effort(once, say, judge, build):
    runs = once(judge, build)
    quality, noise, traits = runs["quality"], rms(runs["noise"]), runs[["source", "rake", "depth"]].min()
    say(
        f"{build.__name__}: {qualities_in_words(runs)}; shares within {runs['share_error'].max():.3f}, "
        f"{runs['missed_modes'].sum()} modes missed; source, rake and depth at least {traits.round(2).tolist()} of the "
        f"commonest; losses off by {rms(runs['loss_z']):.1f} errors; {runs['converged'].mean():.0%} converged, "
        f"{runs['evaluations'].median():,.0f} evaluations, {runs['seconds'].median():.1f} s; "
        f"the judge's noise {noise:.4f}, its peak ± {runs['peak_doubt'].max():.4f}"
    )
    assert_none(
        runs,
        judge_is_too_noisy=noise > MOST_NOISE,
        judge_missed_the_peak=quality > 1 + STANDARD_ERRORS * MOST_NOISE,
        # All seeds of a model share the judge's error. Over all models it averages out, and the next test allows none.
        median_quality=quality.median() < MEDIAN_QUALITY - 2 * noise,
        least_quality=quality < LEAST_QUALITY,
        expected_quality=not abs(runs["expected_quality"].mean() - quality.mean()) <= EXPECTED_QUALITY_WITHIN,
        source_shares=runs["share_error"] > SHARES_WITHIN,
        modes=runs["missed_modes"],
        traits=traits < TIED_FREQUENCY,
        losses=runs["loss_z"].abs() > STANDARD_ERRORS,
    )


def test_all_models_together(once, say, judge):
    runs = once(lambda: pd.concat([judge(build) for build in SYNTHETIC + REAL]))
    say(f"All {len(runs)} scenarios: {qualities_in_words(runs)}; the judge's noise {rms(runs['noise']):.4f}")
    assert runs["quality"].median() >= MEDIAN_QUALITY


def test_starved_runs_say_that_they_are_unsure(once, say, judge):
    starved = {"size": STARVED_EVENTS, "max_evaluations": STARVED_EVALUATIONS}
    by_model = once(lambda: {build.__name__: judge(build, **starved) for build in SYNTHETIC + REAL})
    by_model = {name: rows for name, rows in by_model.items() if len(rows)}
    runs = pd.concat(by_model)
    for name, rows in (by_model | {"all": runs}).items():
        say(f"Starved, {name}: {qualities_in_words(rows)}; {rows['converged'].mean():.0%} converged")
    poor = runs[runs["quality"] < LEAST_QUALITY]
    is_silent = poor["converged"] | ~poor["names_remedy"]
    say(f"Starved: {len(poor)} of {len(runs)} scenarios are below {LEAST_QUALITY}, {is_silent.sum()} of them unwarned")
    assert len(poor), "these runs are not starved enough to test the warning"
    excess = runs["expected_quality"].mean() - runs["quality"].mean()
    assert_none(poor, expected_quality=not abs(excess) <= EXPECTED_QUALITY_WITHIN, warnings=is_silent)


def test_published_method_on_valparaiso(once, say, judge):
    valparaiso = REAL[0]
    published = once(lambda: judge(valparaiso, method="published"))["quality"]
    say(f"valparaiso, published: quality median {published.median():.3f}, worst {published.min():.3f}")
    assert published.median() < judge(valparaiso)["quality"].median()
