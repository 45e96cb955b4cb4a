"""Fitting a zone to the point sources of another model."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.evidence import LEAST_MAG_SPAN, Evidence, Findings
from quakerisk.sources.points import Points
from quakerisk.sources.recurrence import Recurrence, bin_edges, fit_recurrence
from quakerisk.sources.ruptures import MAX_DEPTH_KM
from quakerisk.sources.seismicity import typical_depths
from quakerisk.sources.source import Source
from quakerisk.sources.window import Window

# A smaller share of the rate goes missing by rounding alone.
_NOTABLE_SHARE = 1e-9


class PointSources(Evidence):
    """The rates of a model's point sources stand in for counts of earthquakes."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._sources = _points_among(sources)
        if not self._sources:
            raise refuse("sources", "the model has no point sources", "Give one that has, or a catalog")
        self.warnings = []
        others = len(sources) - len(self._sources)
        if others:
            self.warnings.append(f"{others:,} sources that are not points are left out of the fit.")

    def weighted_hypocentres(self) -> Floats:
        return _hypocentres(self._sources, [source.rate_per_year for source in self._sources])

    def within(
        self, window: Window, min_mag: float | None, max_mag: float | None, b_value: float | None
    ) -> Findings | None:
        sources = _points_among(part for source in self._sources for part in source.cropped(window))
        if not sources:
            return None
        # Below the largest of their least magnitudes, some of the sources are silent.
        complete_from = max(source.mfd.min_mag for source in sources)
        if min_mag is None:
            min_mag = complete_from
        if not max_mag:
            max_mag = max(source.mfd.max_mag for source in sources)
        least_mag = max(min_mag, complete_from)
        if max_mag <= least_mag + LEAST_MAG_SPAN:
            raise refuse("max_mag", f"{max_mag:g} is not above {least_mag:g}, the least magnitude", "Raise it")

        edges = bin_edges(complete_from, max_mag)
        rates = np.array([_rates_in_bins(source, edges) for source in sources])
        fit = fit_recurrence(edges, rates.sum(axis=0), np.ones(1), min_mag, b_value)
        lon, lat, depth_km, rate = _hypocentres(sources, rates.sum(axis=1)).T
        return Findings(
            # Rates are not counts, so the fit's standard errors mean nothing.
            recurrence=Recurrence(fit.rate_per_year, np.nan, fit.b_value, np.nan),
            min_mag=min_mag,
            max_mag=max_mag,
            places=np.column_stack([lon, lat, rate]),
            depths=typical_depths(depth_km, rate),
            events=None,
            properties=_inherited_properties(sources),
            warnings=_zone_warnings(sources, rates.sum(), complete_from, max_mag),
        )


def _points_among(sources: Iterable[Source]) -> list[Points]:
    return [source for source in sources if isinstance(source, Points)]


def _rates_in_bins(source: Source, edges: Floats) -> Floats:
    shares_below = source.mfd.share_below(np.minimum(edges, source.mfd.max_mag))
    return source.rate_per_year * np.diff(shares_below)


def _hypocentres(sources: Sequence[Points], rates: Sequence[float]) -> Floats:
    """Rows of lon, lat, depth in km and rate. A range of depths counts at its middle."""
    blocks = []
    for source, rate in zip(sources, rates, strict=True):
        lon, lat, place_share = source.places.T
        for depth_weight, top_km, bottom_km in source.depths:
            depth_km = np.full(len(lon), (top_km + bottom_km) / 2)
            blocks.append(np.column_stack([lon, lat, depth_km, place_share * depth_weight * rate]))
    return np.vstack(blocks)


def _inherited_properties(sources: Sequence[Points]) -> dict[str, Any]:
    """Those of the most active source, and a seismogenic layer that holds the layers of all."""
    most_active = max(sources, key=lambda source: source.rate_per_year)
    planes = []
    for plane in most_active.planes.tolist():
        planes.append([None if np.isnan(number) else number for number in plane])
    deepest_km = max(source.shape.lower_depth_km for source in sources)
    return {
        "tectonic_region": most_active.tectonic_region,
        "scaling": most_active.shape.scaling,
        "aspect_ratio": most_active.shape.aspect_ratio,
        "planes": planes,
        "upper_depth_km": min(source.shape.upper_depth_km for source in sources),
        "lower_depth_km": min(deepest_km, int(MAX_DEPTH_KM)),
    }


def _zone_warnings(sources: Sequence[Points], fitted_rate: float, low_mag: float, high_mag: float) -> list[str]:
    warnings = []
    regions = {source.tectonic_region for source in sources}
    if len(regions) > 1:
        warnings.append(f"has sources of {len(regions)} tectonic regions, which become one")
    left_out = 1 - fitted_rate / sum(source.rate_per_year for source in sources)
    if left_out > _NOTABLE_SHARE:
        warnings.append(
            f"is fitted from magnitude {low_mag:g} to {high_mag:g}, "
            f"which leaves out {left_out:.2%} of its sources' rate"
        )
    return warnings
