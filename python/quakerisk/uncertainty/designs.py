"""The mean of a function by several sampling designs, with errors by repetition (Scheingraber 2018, section 6.2.2)."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_integer, check_seed
from quakerisk.base.errors import refuse
from quakerisk.uncertainty.cube import Cube, CubeFunction
from quakerisk.uncertainty.miser import FEWEST_POINTS_TO_HALVE, miser_mean

# The order is part of every seeded result.
DESIGNS = ("monte-carlo", "latin-hypercube", "sobol", "miser", "miser-sobol")
REPETITIONS = 20
FEWEST_REPETITIONS = 5

_HYPERCUBE_CANDIDATES = 5
_BOOTSTRAP_RESAMPLES = 2000
_SOBOL_BITS = 30
# SciPy's limit.
_MOST_SOBOL_DIMENSIONS = 21_201
# Every design but Monte Carlo holds its points in memory at once. So many numbers take 1 GiB.
_MOST_NUMBERS = 2**27
# Finding a hypercube's nearest two points takes up to n² × dimensions steps.
_MOST_MAXIMIN_STEPS = 2**38


def _least_distance(points: Floats) -> float:
    from sklearn.neighbors import NearestNeighbors

    distances, _ = NearestNeighbors(n_neighbors=1).fit(points).kneighbors()
    return float(distances.min())


def maximin_hypercube(n: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Of a few Latin hypercubes, the one whose nearest two points are farthest apart."""
    from scipy.stats import qmc

    engine = qmc.LatinHypercube(dimensions, rng=rng)
    candidates = (engine.random(n) for _ in range(_HYPERCUBE_CANDIDATES))
    return max(candidates, key=_least_distance)


def _sobol_points(n: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Scrambled. Their number is n, rounded up to a power of two."""
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=rng).random_base2((n - 1).bit_length())


def _shifted_sobol_source(n: int, dimensions: int, rng: np.random.Generator) -> Callable[[int], Floats]:
    """For MISER's boxes: starts of one sequence, each with a new digital shift, which is cheaper than scrambling."""
    # A box draws a tenth of its points, or all of them if it is a leaf.
    length = max(n // 8, FEWEST_POINTS_TO_HALVE)
    digits = (_sobol_points(length, dimensions, rng) * 2**_SOBOL_BITS).astype(np.int64)

    def draw_uniforms(count: int) -> Floats:
        shift = rng.integers(2**_SOBOL_BITS, size=dimensions)
        return np.asarray(((digits[:count] ^ shift) + 0.5) / 2**_SOBOL_BITS)

    return draw_uniforms


def _monte_carlo_mean(cube: Cube, n: int, rng: np.random.Generator) -> float:
    block_sums = []
    for start in range(0, n, cube.block_size):
        points = rng.random((min(cube.block_size, n - start), cube.dimensions))
        block_sums.append(float(cube(points).sum()))
    return sum(block_sums) / n


def _estimate_once(cube: Cube, design: str, n: int, rng: np.random.Generator) -> float:
    if design == "monte-carlo":
        return _monte_carlo_mean(cube, n, rng)
    if design == "latin-hypercube":
        return float(cube(maximin_hypercube(n, cube.dimensions, rng)).mean())
    if design == "sobol":
        return float(cube(_sobol_points(n, cube.dimensions, rng)).mean())
    if design == "miser":
        return miser_mean(cube, n, lambda count: rng.random((count, cube.dimensions)), rng)
    return miser_mean(cube, n, _shifted_sobol_source(n, cube.dimensions, rng), rng)


def _standard_deviation(estimates: Floats, axis: int) -> Floats:
    return np.asarray(estimates.std(axis=axis, ddof=1))


def _standard_error_interval(estimates: Floats, rng: np.random.Generator) -> tuple[float, float]:
    """At 95 %, by the bias-corrected and accelerated (BCa) bootstrap."""
    from scipy.stats import bootstrap

    # BCa needs estimates that differ.
    if len(np.unique(estimates)) < 3:
        return np.nan, np.nan
    result = bootstrap((estimates,), _standard_deviation, n_resamples=_BOOTSTRAP_RESAMPLES, rng=rng)
    return float(result.confidence_interval.low), float(result.confidence_interval.high)


def _check_design(design: str, n: int, dimensions: int) -> None:
    check_choice("designs", design, DESIGNS)
    if "sobol" in design and dimensions > _MOST_SOBOL_DIMENSIONS:
        message = f"Sobol' points have at most {_MOST_SOBOL_DIMENSIONS:,} dimensions, not {dimensions:,}"
        raise refuse("designs", message, "Use latin-hypercube")
    if design == "sobol" and n.bit_count() > 1:
        raise refuse("n", f"{n} Sobol' points are not balanced", "Give a power of two")
    is_too_slow = design == "latin-hypercube" and n**2 * dimensions > _MOST_MAXIMIN_STEPS
    is_too_large = design != "monte-carlo" and n * dimensions > _MOST_NUMBERS
    if is_too_slow or is_too_large:
        message = f"{n:,} points of {dimensions:,} dimensions are too many for {design}"
        raise refuse("n", message, "Give fewer, and more repetitions")


def check_designs(designs: str | Iterable[str], n: int | Iterable[int], dimensions: int) -> list[tuple[str, int]]:
    """Each design with each size. A pair that cannot be run is refused."""
    if isinstance(designs, str):
        designs = [designs]
    if not isinstance(n, Iterable):
        n = [n]
    sizes = [check_integer("n", size, 2, 2**_SOBOL_BITS) for size in n]
    pairs = [(design, size) for design in designs for size in sizes]
    if not pairs:
        raise refuse("designs", "there are none, or no sizes", "Give at least one of each")
    for design, size in pairs:
        _check_design(design, size, dimensions)
    return pairs


def estimate_mean(
    function: CubeFunction,
    *,
    n: int | Iterable[int],
    seed: int,
    designs: str | Iterable[str] = "latin-hypercube",
    repetitions: int = REPETITIONS,
    dimensions: int | None = None,
) -> pd.DataFrame:
    """Estimate the mean loss in one earthquake, or that of any function on the unit cube, by sampling designs.

    Each design is run several times, and its error is the scatter of those estimates (Scheingraber 2018, section
    6.2.2)::

        standard_error = standard deviation of the estimates
        mean_error = standard_error / sqrt(repetitions)

    Parameters
    ----------
    function : ScenarioLoss or callable
        Takes points in the unit cube, with shape (points, dimensions), and gives one finite number for each.
    n : int or list of int
        The evaluations in one repetition. "sobol" needs a power of two.
    seed : int
        Sets the random numbers.
    designs : str or list of str, default "latin-hypercube"
        Any of "monte-carlo", "latin-hypercube" (the best of five by the maximin distance), "sobol" (scrambled), and
        the recursive stratified sampling "miser" and "miser-sobol".
    repetitions : int, default 20
        How often each design is run with each `n`, from 5 to 10,000.
    dimensions : int, optional
        The number of the function's factors. By default its attribute `dimensions`, which a `ScenarioLoss` has.

    Returns
    -------
    pandas.DataFrame
        A row for each `design` and `n`, with the `mean` of all repetitions and its `mean_error`. `standard_error` is
        that of one repetition, with its 95 % BCa bootstrap interval from `standard_error_low` to `standard_error_high`.

    Examples
    --------
    >>> table = qr.estimate_mean(lambda points: points.prod(axis=1), dimensions=2, n=256, designs="sobol", seed=1)
    >>> table[["design", "n", "mean"]].round(3)
      design    n  mean
    0  sobol  256  0.25
    """
    cube = Cube(function, dimensions)
    seed = check_seed(seed)
    repetitions = check_integer("repetitions", repetitions, FEWEST_REPETITIONS, 10_000)
    rows = []
    for design, size in check_designs(designs, n, cube.dimensions):
        # So a row does not depend on which other designs and sizes were asked for.
        row_rng = np.random.default_rng([seed, DESIGNS.index(design), size])
        *repetition_rngs, bootstrap_rng = row_rng.spawn(repetitions + 1)
        estimates = np.array([_estimate_once(cube, design, size, rng) for rng in repetition_rngs])
        standard_error = float(estimates.std(ddof=1))
        low, high = _standard_error_interval(estimates, bootstrap_rng)
        rows.append(
            {
                "design": design,
                "n": size,
                "mean": estimates.mean(),
                "mean_error": standard_error / np.sqrt(repetitions),
                "standard_error": standard_error,
                "standard_error_low": low,
                "standard_error_high": high,
            }
        )
    return pd.DataFrame(rows)
