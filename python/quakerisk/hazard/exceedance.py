"""The levels of hazard curves, and the annual rates at which some events exceed them."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.checks import positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.execution.run import Run
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import PGV, Imt
from quakerisk.sources.draws import Draws

# Twelve to a decade.
_USUAL_LEVELS_G = np.geomspace(0.001, 10, 49)
# So that the levels span about as much of PGV's range as they do of an acceleration's.
_PGV_CM_S_PER_G = 100


def levels_for(imt: Imt, levels_g: Floats) -> Floats:
    """The levels in this IMT's unit that stand for levels of acceleration."""
    return levels_g * _PGV_CM_S_PER_G if imt == PGV else levels_g


def checked_levels(levels: ArrayLike | Mapping[str, ArrayLike] | None, imts: Sequence[Imt]) -> Floats:
    """Rising levels by IMT, from the argument `levels` of `hazard_curves`."""
    if levels is None:
        return np.array([levels_for(imt, _USUAL_LEVELS_G) for imt in imts])
    if isinstance(levels, Mapping):
        by_imt = {Imt.parse(name, "levels"): given for name, given in levels.items()}
    else:
        by_imt = dict.fromkeys(imts, levels)
    missing = [imt.name for imt in imts if imt not in by_imt]
    if missing:
        raise refuse("levels", f"there are none for {', '.join(missing)}", "Give them for every measure")
    rows = [np.unique(positive_numbers("levels", np.ravel(by_imt[imt]).tolist())) for imt in imts]
    if len({len(row) for row in rows}) > 1:
        raise refuse("levels", "the measures differ in their number of levels", "Give each as many")
    return np.array(rows)


def exceedance_rates(
    sampler: GmfSampler, groups: Sequence[Draws], levels: Floats, sampled: bool, run: Run
) -> Iterator[Floats]:
    """For each group of draws in turn, the annual rates by the sampler's own sites and IMTs, and by level.

    The rate at the level y is Σ λₑ P(Y > y | e), over the events e with their rates λₑ. The chance is in closed form,
    or with `sampled` is 1 or 0 as the event's sampled GMF has it.
    """
    rates_of = partial(sampler.exceedance_rates, levels, sampled)
    return summed_rates(rates_of, groups, run)


def summed_rates(rates_of: Callable[[Draws, _core.Run], Floats], groups: Sequence[Draws], run: Run) -> Iterator[Floats]:
    """For each group of draws in turn, the sum of `rates_of` over its blocks. No group may be empty."""
    # All groups go into one stream of blocks, which keeps a cluster busy.
    blocks = (block for draws in groups for block in draws.blocks(SUM_BLOCK))
    with run.progress("Hazard curves", sum(map(len, groups)), "events") as advance:
        results = run.results(rates_of, blocks, advance)
        for draws in groups:
            block_count = math.ceil(len(draws) / SUM_BLOCK)
            yield reduce(np.add, (rates for _, rates in itertools.islice(results, block_count)))
