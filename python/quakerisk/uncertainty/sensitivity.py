"""First-order and total Sobol' indices by the design of Jansen (1999), as in Scheingraber (2018), section 6.2.3."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.checks import check_integer, check_seed
from quakerisk.base.errors import refuse
from quakerisk.uncertainty.cube import Cube, CubeFunction

FEWEST_SAMPLES = 16
_BOOTSTRAP_RESAMPLES = 1000
_INTERVAL_QUANTILES = (0.025, 0.975)


def _group_masks(groups: Mapping[str, Sequence[int]], dimensions: int) -> Flags:
    """By group and dimension, whether the group has it."""
    masks = np.zeros((len(groups), dimensions), dtype=bool)
    for row, (name, columns) in enumerate(groups.items()):
        for column in columns:
            masks[row, check_integer(f"groups.{name}", column, 0, dimensions - 1)] = True
    return masks


def _evaluate(cube: Cube, masks: Flags, n: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """The function at n points A and n points B; and for each group, at A with that group's factors from B."""
    at_a = np.empty(n)
    at_b = np.empty(n)
    at_mixed = np.empty((len(masks), n))
    for start in range(0, n, cube.block_size):
        size = min(cube.block_size, n - start)
        block = slice(start, start + size)
        points_a, points_b = rng.random((2, size, cube.dimensions))
        # The function may write to the points that it gets.
        at_a[block] = cube(points_a.copy())
        at_b[block] = cube(points_b.copy())
        for group, mask in enumerate(masks):
            at_mixed[group, block] = cube(np.where(mask, points_b, points_a))
    return at_a, at_b, at_mixed


def _terms(at_a: Floats, at_b: Floats, at_mixed: Floats) -> Floats:
    """All that the indices average, with a column for each point. `_indices` takes the rows' means."""
    centre = np.mean([at_a, at_b])
    centred = (at_a + at_b) / 2 - centre
    squared = ((at_a - centre) ** 2 + (at_b - centre) ** 2) / 2
    others_redrawn = (at_b - at_mixed) ** 2 / 2
    group_redrawn = (at_a - at_mixed) ** 2 / 2
    return np.vstack([centred, squared, others_redrawn, group_redrawn])


def _indices(term_means: Floats) -> Floats:
    """A row of first-order indices and a row of total ones. They are NaN for a resample without variance."""
    centred, squared = term_means[:2]
    others_redrawn, group_redrawn = term_means[2:].reshape(2, -1)
    variance = (squared - centred**2) or np.nan
    return np.array([1 - others_redrawn / variance, group_redrawn / variance])


def _bootstrap_interval(terms: Floats, rng: np.random.Generator) -> Floats:
    """The low ends and the high ends of the `_indices`."""
    n = terms.shape[1]
    resampled = []
    for _ in range(_BOOTSTRAP_RESAMPLES):
        times_drawn = np.bincount(rng.integers(n, size=n), minlength=n)
        resampled.append(_indices(np.einsum("tn,n->t", terms, times_drawn / n)))
    return np.asarray(np.nanquantile(resampled, _INTERVAL_QUANTILES, axis=0))


def sobol_indices(
    function: CubeFunction,
    *,
    n: int,
    seed: int,
    dimensions: int | None = None,
    groups: Mapping[str, Sequence[int]] | None = None,
) -> pd.DataFrame:
    """Share the variance of the loss in one earthquake, or of any function on the unit cube, among its factors.

    A group's first-order index is the share that it causes alone, and its total index includes its interactions with
    the others. Let A and B be independent points, and C be A with the group's factors from B. The estimates are those
    of Jansen (1999), as in Scheingraber (2018), section 6.2.3::

        first_order = 1 - mean((f(B) - f(C))**2) / (2 * variance)
        total = mean((f(A) - f(C))**2) / (2 * variance)

    Parameters
    ----------
    function : ScenarioLoss or callable
        Takes points in the unit cube, with shape (points, dimensions), and gives one finite number for each.
    n : int
        The number of points A, at least 16. The function is evaluated n × (groups + 2) times.
    seed : int
        Sets the random numbers.
    dimensions : int, optional
        The number of the function's factors. By default its attribute `dimensions`, which a `ScenarioLoss` has.
    groups : dict of str to list of int, optional
        The columns of each group of factors, counted from 0. By default those of a `ScenarioLoss`, or else a group for
        each dimension, named "x1", "x2" and so on.

    Returns
    -------
    pandas.DataFrame
        A row for each group, named in `factor`, with its `first_order` and `total` index. The columns that end in
        `_low` and `_high` give their 95 % bootstrap intervals. Sampling error can take an index a little below 0 or
        above 1.

    Examples
    --------
    >>> table = qr.sobol_indices(lambda points: 2 * points[:, 0] + points[:, 1], dimensions=2, n=4096, seed=1)
    >>> table[["factor", "first_order", "total"]].round(1)
      factor  first_order  total
    0     x1          0.8    0.8
    1     x2          0.2    0.2
    """
    cube = Cube(function, dimensions)
    n = check_integer("n", n, FEWEST_SAMPLES, 2**26)
    rng = np.random.default_rng(check_seed(seed))
    groups = groups or getattr(function, "groups", None)
    if not groups:
        groups = {f"x{column + 1}": [column] for column in range(cube.dimensions)}

    at_a, at_b, at_mixed = _evaluate(cube, _group_masks(groups, cube.dimensions), n, rng)
    if not np.ptp([at_a, at_b]):
        raise refuse("function", f"all its values are {at_a[0]:g}, so there is no variance to share", "Check it")
    terms = _terms(at_a, at_b, at_mixed)
    estimates = _indices(terms.mean(axis=1))
    lows, highs = _bootstrap_interval(terms, rng)

    table = pd.DataFrame({"factor": list(groups)})
    for row, index in enumerate(("first_order", "total")):
        table[index] = estimates[row]
        table[f"{index}_low"] = lows[row]
        table[f"{index}_high"] = highs[row]
    return table
