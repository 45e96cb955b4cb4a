"""A city's buildings as the core takes them: in cells, each of which is one class at one site.

The buildings of a cell have one performance point in an event, which the core finds once for all their outcomes.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Indices
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import Imt
from quakerisk.systems.city.classes import BuildingClass
from quakerisk.systems.city.exposure import CityExposure
from quakerisk.systems.city.fast_path import FIRST_OCCUPANCY, spectral_class

# The two IMTs that set Hazus's demand spectrum.
SHORT_PERIOD = Imt(0.3)
LONG_PERIOD = Imt(1.0)
# The core takes so many sites at a time, and their classes in turn, so that both sums and tables stay in the cache.
_SITES_AT_A_TIME = 32


class Outcome(NamedTuple):
    """A share of the exposure's column `at_risk`, which one of a class's outcome curves gives.

    The `curve` FIRST_OCCUPANCY stands for that of each row's own occupancy.
    """

    at_risk: str
    curve: int


def _cells(site: Indices, class_number: Indices, site_count: int, class_count: int) -> tuple[Indices, Indices]:
    """A row of each cell, in the order in which the core takes them; and each row's cell."""
    batch_of_sites = site // _SITES_AT_A_TIME
    sort_key = (batch_of_sites * class_count + class_number) * site_count + site
    _, row_of_cell, cell_of_row = np.unique(sort_key, return_index=True, return_inverse=True)
    return row_of_cell, cell_of_row


def native_sums(
    exposure: CityExposure,
    sampler: GmfSampler,
    damping: Mapping[str, float],
    groups: Indices,
    outcomes: Sequence[Outcome],
) -> _core.AssetLosses:
    """The core's sums, from the group of each of the exposure's rows. The groups come again for each outcome."""
    rows = exposure.rows
    class_number, class_names = pd.factorize(rows["taxonomy"], sort=True)
    occupancy_number, occupancies = pd.factorize(rows["occupancy"], sort=True)
    site = sampler.site[exposure.block_of_row]
    site_count = len(sampler.lon)
    row_of_cell, cell_of_row = _cells(site, class_number, site_count, len(class_names))

    # A term adds its weight, times one of its cell's curves, to its group.
    group_count = int(groups.max()) + 1
    terms_by_outcome = []
    for number, outcome in enumerate(outcomes):
        columns = {
            "cell": cell_of_row,
            "curve": FIRST_OCCUPANCY + occupancy_number if outcome.curve == FIRST_OCCUPANCY else outcome.curve,
            "group": groups + number * group_count,
            "weight": rows[outcome.at_risk].to_numpy(dtype=float),
        }
        terms_by_outcome.append(pd.DataFrame(columns))
    terms = pd.concat(terms_by_outcome)
    terms = terms[terms["weight"] > 0].groupby(["cell", "curve", "group"], as_index=False).sum()

    classes = [spectral_class(BuildingClass.of(name, damping), tuple(occupancies)) for name in class_names]
    short_period_rows = sampler.imts.index(SHORT_PERIOD) * site_count + site[row_of_cell]
    long_period_rows = sampler.imts.index(LONG_PERIOD) * site_count + site[row_of_cell]
    part = _core.SpectralLoss(
        classes,
        short_period_rows,
        long_period_rows,
        class_number[row_of_cell],
        terms["cell"],
        terms["curve"],
        terms["group"],
        terms["weight"],
    )
    return _core.AssetLosses(sampler.native, [part], group_count * len(outcomes))
