"""Two samples of a source model as one catalog.

Each sample alone estimates every annual rate. In the pool, an event keeps the share

    w_k(c) = n_k P_k(c) / (n_1 P_1(c) + n_2 P_2(c))

of its rate, where n_k is the size of its own sample and P_k(c) the chance that this sample picks its cell c: its patch
and bin of magnitudes. The shares of a cell add up to 1, so the pool has no bias. Each sample counts most where it has
the most events. This is the balance heuristic of multiple importance sampling.
"""

from dataclasses import replace

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.immutable import with_changes
from quakerisk.sources.catalog import Catalog, Sampler


def pool_with_focused_sample(catalog: Catalog, count: int, seed: int, lon: Floats, lat: Floats) -> Catalog:
    """The events of a source model's catalog, followed by `count` more that are focused on these sites."""
    sampler = catalog.sampler
    assert sampler is not None
    added = sampler.sample(count, seed=seed, near=(lon, lat))
    if sampler.sampling == "focused":
        # Both samples favour much the same cells, which leaves their sizes.
        first_share = len(catalog) / (len(catalog) + count)
        rates = np.concatenate([first_share * catalog.rates, (1 - first_share) * added.rates])
    else:
        assert added.sampler is not None
        shares = _balanced_shares(sampler, added.sampler, catalog.made_count, lon, lat)
        rates = shares * np.concatenate([catalog.rates, added.rates])
    return with_changes(catalog.followed_by(added, rates), sampler=replace(sampler, sampling="focused"))


def _balanced_shares(first: Sampler, added: Sampler, made_count: int, lon: Floats, lat: Floats) -> Floats:
    """w of each event of the first sample, of the made events that follow it, and of the added sample."""
    focus = first.patches.focus_on(lon, lat, first.finite)
    expected_first = len(first.cells) * first.patches.cell_chances(first.sampling, focus)
    expected_added = len(added.cells) * focus.chances

    def share_of_first(sampler: Sampler) -> Floats:
        return expected_first[sampler.cells] / (expected_first[sampler.cells] + expected_added[sampler.cells])

    return np.concatenate([share_of_first(first), np.zeros(made_count), 1 - share_of_first(added)])
