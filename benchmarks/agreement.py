"""When two figures count as the same."""

import numpy as np

# Chance exceeds four standard errors once in 16,000 times, so a whole run of a few hundred comparisons rarely fails.
STANDARD_ERRORS = 4
BOOTSTRAP_RESAMPLES = 1000


def assert_within_errors(ours, theirs, standard_error):
    """`standard_error` is that of the difference."""
    margin = STANDARD_ERRORS * np.asarray(standard_error)
    assert np.all(np.abs(np.subtract(ours, theirs)) <= margin), f"{ours} is not {theirs} ± {margin}"


def assert_same_total(ours, theirs, further_error=0.0):
    """For two sets of losses of the same events, each with random numbers of its own."""
    standard_error = np.hypot(np.linalg.norm(ours - theirs), further_error)
    assert_within_errors(ours.sum(), theirs.sum(), standard_error)
    # If a few events carried the whole difference, the comparison above would pass whatever their losses.
    assert STANDARD_ERRORS * standard_error < theirs.sum() / 3, "the losses are too noisy to compare"


def assert_total_of_samples(losses, sample_losses):
    """For a large exposure's losses, and those of random samples of it that are scaled up, with a row for each."""
    totals = sample_losses.sum(axis=1)
    error_of_sampling = totals.std(ddof=1) / np.sqrt(len(totals))
    assert_same_total(losses, sample_losses.mean(axis=0), error_of_sampling)


def assert_as_claimed(by_seed, statistic, claimed, last_digit):
    """Check a figure of docs/measurements.md that is a statistic over seeds, and is printed to `last_digit`.

    Other rounding on another machine can turn a search another way, as a new seed would. So the margin is the
    statistic's sampling error, from resampling the seeds, plus the rounding of the printed figure.
    """
    by_seed = np.asarray(by_seed)
    resamples = np.random.default_rng(0).integers(len(by_seed), size=(BOOTSTRAP_RESAMPLES, len(by_seed)))
    standard_error = np.std([statistic(by_seed[rows]) for rows in resamples], axis=0)
    margin = STANDARD_ERRORS * standard_error + np.asarray(last_digit) / 2
    found = statistic(by_seed)
    assert np.all(np.abs(found - claimed) <= margin), f"{found} is not the claimed {claimed} ± {margin}"


def median_over_seeds(by_seed):
    return np.median(by_seed, axis=0)


def mean_over_seeds(by_seed):
    return by_seed.mean(axis=0)


def std_over_seeds(by_seed):
    return by_seed.std(axis=0, ddof=1)


def scatter_pct(by_seed):
    """The coefficient of variation over the seeds, in per cent."""
    return 100 * std_over_seeds(by_seed) / mean_over_seeds(by_seed)
