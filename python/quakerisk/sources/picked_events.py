"""From picked patches and magnitudes to the columns of a catalog."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.sampling import Patches, Picks
from quakerisk.sources.surfaces.columns import SurfaceColumns


class PickedEvents(NamedTuple):
    """`rates` are annual. By its fingerprint a checkpoint knows an event again, so their formula must not change.

    A fingerprint is the rate of the one source, branch and depth that drew the event, per unit of magnitude and km² of
    its patch. Where focused sampling reckons with other areas, it draws other events, which get other fingerprints.
    """

    table: pd.DataFrame
    rates: Floats
    fingerprints: Floats


def picked_events(patches: Patches, picks: Picks, uniforms: Floats, finite: bool, has_branches: bool) -> PickedEvents:
    """Let each source make the ruptures of its picks, from `UNIFORMS_PER_EVENT` rows of uniforms."""
    size = len(picks.mag)
    columns = {name: np.empty(size) for name in RUPTURE_COLUMNS}
    fingerprints, rates = np.empty(size), np.empty(size)
    surfaces = SurfaceColumns(size)
    for number, rows in picks.by_source():
        source, patch = patches.sources[number], picks.patch[rows]
        mag = source.mfd.event_magnitudes(picks.mag[rows])
        ruptures = source.ruptures(patch, mag, uniforms[:, rows], finite)
        depth_weight = ruptures.pop("depth_weight", 1)
        rate_per_mag = source.rate_per_year * source.shares[patch] * source.mfd.density(mag)
        areas_km2 = source.focus_areas_km2 if picks.are_focused else source.areas_km2
        fingerprints[rows] = rate_per_mag / areas_km2[patch] * depth_weight
        rates[rows] = rate_per_mag / (picks.sampling_density[rows] * size)
        for name, values in ruptures.items():
            columns[name][rows] = values
        columns["flat"][rows] = source.shape.flat
        if finite and source.has_true_surfaces:
            surfaces.give(rows, *source.true_surfaces(patch, mag, uniforms[:, rows]))
    if finite and patches.have_true_surfaces:
        columns |= surfaces.columns()
    table = pd.DataFrame(columns, copy=False)
    _insert_origins(table, patches, picks, has_branches)
    return PickedEvents(table, rates, fingerprints)


def _insert_origins(table: pd.DataFrame, patches: Patches, picks: Picks, has_branches: bool) -> None:
    """Say where each event comes from, after the columns of its magnitude and hypocentre."""
    positions = patches.positions(picks)
    table.insert(4, "tectonic_region", pd.Series(patches.regions.take(positions)))
    table.insert(5, "source", pd.Series(patches.source_ids.take(positions)))
    if has_branches:
        table.insert(6, "source_branch", pd.Series(patches.branches.take(positions)))
