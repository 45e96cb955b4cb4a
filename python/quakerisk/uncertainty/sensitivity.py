"""First-order and total Sobol' indices by the design of Jansen (1999), as in Scheingraber (2018), section 6.2.3."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_seed
from quakerisk.base.errors import refuse
from quakerisk.uncertainty.cube import Cube, CubeFunction

FEWEST_SAMPLES = 16
_RESAMPLES = 1000


def _terms(first: Floats, second: Floats, mixed: Floats) -> Floats:
    """By row, what the indices average. A `mixed` point is the first with one group's factors from the second."""
    centre = np.mean([first, second])
    spread = ((first - centre) ** 2 + (second - centre) ** 2) / 2
    return np.vstack([(first + second) / 2 - centre, spread, (second - mixed) ** 2 / 2, (first - mixed) ** 2 / 2])


def _indices(means: Floats) -> Floats:
    """By kind and group."""
    shares = means[2:].reshape(2, -1) / ((means[1] - means[0] ** 2) or np.nan)
    return np.array([1 - shares[0], shares[1]])


def sobol_indices(
    function: CubeFunction,
    *,
    n: int,
    seed: int,
    dimensions: int | None = None,
    groups: Mapping[str, Sequence[int]] | None = None,
) -> pd.DataFrame:
    """The shares of the variance of a ScenarioLoss, or of a function of points in the unit cube, by groups of factors.

    `groups` gives the columns of each; by default a ScenarioLoss's own, or else one for each of the `dimensions`. It
    takes n × (groups + 2) evaluations. Each `factor` has a row with its `first_order` and `total` index, and their
    95 % bootstrap intervals as `_low` and `_high`. Sampling error can take an index a little below 0 or above 1.
    """
    cube, n, rng = (
        Cube(function, dimensions),
        check_integer("n", n, FEWEST_SAMPLES, 2**26),
        np.random.default_rng(check_seed(seed)),
    )
    given = groups or getattr(function, "groups", None) or {f"x{own + 1}": [own] for own in range(cube.dimensions)}
    masks = np.zeros((len(given), cube.dimensions), dtype=bool)
    for mask, (name, columns) in zip(masks, given.items(), strict=True):
        mask[[check_integer(f"groups.{name}", column, 0, cube.dimensions - 1) for column in columns]] = True
    values = np.empty((len(masks) + 2, n))
    for start in range(0, n, cube.block):
        first, second = rng.random((2, min(cube.block, n - start), cube.dimensions))
        mixed = (cube(np.where(mask, second, first)) for mask in masks)
        values[:, start : start + len(first)] = [cube(first.copy()), cube(second.copy()), *mixed]
    if not np.ptp(values[:2]):
        raise refuse("function", f"all its values are {values[0, 0]:g}, so there is no variance to share", "Check it")
    terms = _terms(values[0], values[1], values[2:])
    counts = (np.bincount(rng.integers(n, size=n), minlength=n) for _ in range(_RESAMPLES))
    resampled = [_indices(np.einsum("tn,n->t", terms, own / n)) for own in counts]
    found = np.array([_indices(terms.mean(axis=1)), *np.nanquantile(resampled, [0.025, 0.975], axis=0)])
    columns = {
        kind + end: found[row, column]
        for column, kind in enumerate(("first_order", "total"))
        for row, end in enumerate(("", "_low", "_high"))
    }
    return pd.DataFrame({"factor": list(given), **columns})
