"""The mean of a function by several sampling designs, with errors by repetition (Scheingraber 2018, section 6.2.2)."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_integer, check_seed
from quakerisk.base.errors import refuse
from quakerisk.uncertainty.cube import Cube, CubeFunction
from quakerisk.uncertainty.miser import miser

# The order is part of every seeded result.
DESIGNS = ("monte-carlo", "latin-hypercube", "sobol", "miser", "miser-sobol")
REPETITIONS, FEWEST_REPETITIONS = 20, 5
_CANDIDATES = 5
_SOBOL_BITS, _MOST_SOBOL_DIMENSIONS = 30, 21_201
_MOST_VALUES, _MOST_MAXIMIN_WORK = 2**27, 2**38


def _least_distance(points: Floats) -> float:
    from sklearn.neighbors import NearestNeighbors

    return float(NearestNeighbors(n_neighbors=1).fit(points).kneighbors()[0].min())


def maximin_hypercube(n: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Of a few Latin hypercubes, the one whose nearest two points are farthest apart."""
    from scipy.stats import qmc

    engine = qmc.LatinHypercube(dimensions, rng=rng)
    return max((engine.random(n) for _ in range(_CANDIDATES)), key=_least_distance)


def _sobol(n: int, dimensions: int, rng: np.random.Generator) -> Floats:
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=rng).random_base2((n - 1).bit_length())


def _shifted_sobol(n: int, dimensions: int, rng: np.random.Generator) -> Callable[[int], Floats]:
    """Starts of one sequence, each with its own digital shift, which costs far less than scrambling again."""
    digits = (_sobol(max(n // 8, 64), dimensions, rng) * 2**_SOBOL_BITS).astype(np.int64)
    return lambda count: ((digits[:count] ^ rng.integers(2**_SOBOL_BITS, size=dimensions)) + 0.5) / 2**_SOBOL_BITS


def _estimate(cube: Cube, design: str, n: int, rng: np.random.Generator) -> float:
    def plain(count: int) -> Floats:
        return rng.random((count, cube.dimensions))

    if design.startswith("miser"):
        return miser(cube, n, plain if design == "miser" else _shifted_sobol(n, cube.dimensions, rng), rng)
    if design == "monte-carlo":
        return sum(float(cube(plain(min(cube.block, n - done))).sum()) for done in range(0, n, cube.block)) / n
    return float(cube((_sobol if design == "sobol" else maximin_hypercube)(n, cube.dimensions, rng)).mean())


def _error(estimates: Floats, rng: np.random.Generator) -> tuple[float, float, float]:
    """The standard error, and its 95 % interval."""
    from scipy.stats import bootstrap

    error = float(estimates.std(ddof=1))
    # BCa needs estimates that differ.
    if len(np.unique(estimates)) < 3:
        return error, np.nan, np.nan
    found = bootstrap((estimates,), lambda own, axis: own.std(axis=axis, ddof=1), n_resamples=2000, rng=rng)
    return error, float(found.confidence_interval.low), float(found.confidence_interval.high)


def check_designs(designs: str | Iterable[str], n: int | Iterable[int], dimensions: int) -> list[tuple[str, int]]:
    sizes = [check_integer("n", size, 2, 2**_SOBOL_BITS) for size in (n if isinstance(n, Iterable) else [n])]
    pairs = [(design, size) for design in ([designs] if isinstance(designs, str) else designs) for size in sizes]
    if not pairs:
        raise refuse("designs", "there are none, or no sizes", "Give at least one of each")
    for design, size in pairs:
        check_choice("designs", design, DESIGNS)
        if "sobol" in design and dimensions > _MOST_SOBOL_DIMENSIONS:
            message = f"Sobol' points have at most {_MOST_SOBOL_DIMENSIONS:,} dimensions, not {dimensions:,}"
            raise refuse("designs", message, "Use latin-hypercube")
        if design == "sobol" and size.bit_count() > 1:
            raise refuse("n", f"{size} Sobol' points are not balanced", "Give a power of two")
        too_slow = design == "latin-hypercube" and size**2 * dimensions > _MOST_MAXIMIN_WORK
        if too_slow or (design != "monte-carlo" and size * dimensions > _MOST_VALUES):
            message = f"{size:,} points of {dimensions:,} dimensions are too many for {design}"
            raise refuse("n", message, "Give fewer, and more repetitions")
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
    """The mean of a ScenarioLoss, or of a function of points in the unit cube with so many `dimensions`.

    `designs` are any of "monte-carlo", "latin-hypercube", "sobol", "miser" and "miser-sobol". Each `design` and `n`
    has a row: the `mean` of all repetitions and its `mean_error`; and the `standard_error` of one repetition's n
    evaluations, with its 95 % BCa interval as `standard_error_low` and `standard_error_high`.
    """
    cube, seed, rows = Cube(function, dimensions), check_seed(seed), []
    repetitions = check_integer("repetitions", repetitions, FEWEST_REPETITIONS, 10_000)
    for design, size in check_designs(designs, n, cube.dimensions):
        *each, resampling = np.random.default_rng([seed, DESIGNS.index(design), size]).spawn(repetitions + 1)
        estimates = np.array([_estimate(cube, design, size, rng) for rng in each])
        errors = _error(estimates, resampling)
        rows.append((design, size, estimates.mean(), errors[0] / np.sqrt(repetitions), *errors))
    ends = [f"standard_error{end}" for end in ("", "_low", "_high")]
    return pd.DataFrame(rows, columns=["design", "n", "mean", "mean_error", *ends])
