"""How hard earthquakes shake a system, in a few cheap numbers that say much about their losses.

A few places stand for the whole system, each with the weight w_s of the part that is nearest to it. With y_s the median
ground motion there, an earthquake has for each IMT the logarithms of three power means,

    ln (sum_s w_s y_s^k)^(1/k),    k = 1/2, 3/2 and 3.

The lowest power tells how widely it shakes, and the highest how hard at the worst place. The mean over the IMTs at
k = 3/2 is its *severity*.
"""

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.immutable import with_changes
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import chords_km, positions_km
from quakerisk.systems.engine_model import LocatedModel
from quakerisk.systems.footprint import Footprint

_MOST_PLACES = 24
_MOST_IMTS = 4
# Places closer than this shake alike.
_SAME_PLACE_KM = 1.5
# In g. It keeps the logarithm finite for an earthquake that is out of range, and is far below all damage.
_LEAST_INTENSITY = 1e-4
_EVENTS_PER_BLOCK = 8192


class SeverityGauge:
    """Measures earthquakes on one system. With `reach_cut_km`, they shake that much less far than they really do."""

    def __init__(self, model: LocatedModel, reach_cut_km: float = 0.0) -> None:
        footprint = model.footprint()
        rows, weights = _representative_places(footprint)
        self._weights = (weights / weights.sum()).astype(np.float32)
        imts = model.gmf_sampler.imts
        self._imts = [
            imts[number] for number in np.unique(np.linspace(0, len(imts) - 1, _MOST_IMTS).round().astype(int))
        ]
        medians = model.gmf_sampler.ground_motion.medians_only()
        medians = with_changes(medians, reach=medians.reach.shortened(reach_cut_km))
        sites = model.gmf_sampler.sites_nearest(footprint.lon[rows], footprint.lat[rows])
        self._sampler = GmfSampler(medians, sites, self._imts)

    def measure(self, catalog: Catalog) -> Floats:
        """A row for each event: its severity, and then how far each power mean lies above that."""
        # The searches for several losses run side by side, each on one thread.
        run = Run(1).native()
        blocks = []
        for draws in Draws.of_all(catalog, 0, branch=0).blocks(_EVENTS_PER_BLOCK):
            ln_medians = self._sampler.sample(draws, run, self._imts).transpose(0, 2, 1)
            roots = np.exp(ln_medians / 2) + np.float32(np.sqrt(_LEAST_INTENSITY))
            cubed_roots = roots * roots * roots
            wide = np.log(roots @ self._weights) * 2
            middle = np.log(cubed_roots @ self._weights) / 1.5
            peak = np.log((cubed_roots * cubed_roots) @ self._weights) / 3
            severity = middle.mean(axis=1, keepdims=True)
            blocks.append(np.hstack([severity, wide - severity, middle - severity, peak - severity]))
        return np.concatenate(blocks).astype(float)


def _representative_places(footprint: Footprint) -> tuple[Indices, Floats]:
    """Their rows and weights. Each next place is the one whose weight lies farthest from those before."""
    # In a canonical order, so that the order of the exposure's rows changes nothing.
    order = np.lexsort((footprint.weight, footprint.lat, footprint.lon))
    positions = positions_km(footprint.lon[order], footprint.lat[order])
    weights = footprint.weight[order] if footprint.weight.any() else np.ones(len(order))
    _, first_rows, square = np.unique(
        np.floor(positions / _SAME_PLACE_KM), axis=0, return_index=True, return_inverse=True
    )
    positions = positions[first_rows]
    weights = np.asarray(np.bincount(square.ravel(), weights), dtype=float)

    chosen = [int(weights.argmax())]
    distances_km = chords_km(positions, positions[chosen])
    while len(chosen) < _MOST_PLACES:
        need = weights * np.maximum(distances_km.min(axis=1) - _SAME_PLACE_KM, 0) ** 2
        if not need.any():
            break
        chosen.append(int(need.argmax()))
        distances_km = np.hstack([distances_km, chords_km(positions, positions[chosen[-1:]])])
    return order[first_rows[chosen]], np.asarray(np.bincount(distances_km.argmin(axis=1), weights), dtype=float)
