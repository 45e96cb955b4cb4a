"""What a zone's recurrence is fitted to: recorded earthquakes, or the point sources of another model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.sources.cropping import Window, cropped
from quakerisk.sources.points import Points
from quakerisk.sources.recurrence import BIN_WIDTH, Recurrence, bin_edges, fit_recurrence
from quakerisk.sources.ruptures import MAG_LIMITS
from quakerisk.sources.seismicity import mainshocks, typical_depths
from quakerisk.sources.source import Source

_FEW_EVENTS, _MANY_EVENTS = 25, 100
# Added to the largest magnitude seen, where a zone names no largest one.
_MAG_MARGIN = 0.5


@dataclass(frozen=True, eq=False)
class Findings:
    """`places` are rows of lon, lat and weight. `properties` are those of a GeoJSON source that the zone may lack."""

    recurrence: Recurrence
    min_mag: float
    max_mag: float
    places: Floats
    depths: Floats
    events: int | None
    properties: dict[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()


class Evidence(ABC):
    warnings: list[str]

    @abstractmethod
    def within(
        self, window: Window, min_mag: float | None, max_mag: float | None, b_value: float | None
    ) -> Findings | None:
        """None where there is nothing. The zone's own values stand where they are given."""

    @abstractmethod
    def coverage(self, windows: Sequence[Window]) -> tuple[float, float]:
        """The shares of the evidence in no window, and in several."""


def _coverage(
    windows: Sequence[Window], lon: Floats, lat: Floats, depth_km: Floats, weight: Floats
) -> tuple[float, float]:
    counts = np.sum([own.covers(lon, lat) & own.spans(depth_km) for own in windows], axis=0)
    return weight[counts == 0].sum() / weight.sum(), weight[counts > 1].sum() / weight.sum()


def _rounding(mag: Floats) -> float:
    """The step to which most magnitudes are rounded, or 0."""
    shares = {step: (np.abs(mag / step - (mag / step).round()) < 1e-3).mean() for step in (0.5, 0.25, 0.2, BIN_WIDTH)}
    coarse = [step for step, share in shares.items() if share > 0.95 and len(mag) >= _FEW_EVENTS]
    return coarse[0] if coarse else BIN_WIDTH * (shares[BIN_WIDTH] > 0.5)


class RecordedEarthquakes(Evidence):
    """`completeness` gives for each year the magnitude from which every earthquake since is in the catalog."""

    def __init__(
        self, events: pd.DataFrame, completeness: Mapping[float, float] | None, end_year: float | None, decluster: bool
    ) -> None:
        first, last, self.warnings = events["year"].min(), events["year"].max(), []
        if (events["year"] % 1 == 0).all():
            if decluster:
                raise refuse("decluster", "the catalog has years, but no dates", "Give each earthquake's time")
            events, last = events.assign(year=events["year"] + 0.5), last + 1
        self._end = last if end_year is None else check_number("end_year", end_year, first, 10_000, above=True)
        if not completeness:
            completeness = {first: max(events["mag"].min(), 0)}
            self.warnings.append(
                f"The catalog is taken as complete from magnitude {completeness[first]:g} since {first:.1f}. If it is "
                "not, rates and b-values come out too low: give its completeness."
            )
        steps = sorted(
            (check_number("completeness", mag, *MAG_LIMITS), check_number("completeness", year, -10_000, 10_000))
            for year, mag in completeness.items()
        )
        self._mags, self._since = np.array(steps).T
        if (np.diff(self._since) > 0).any() or self._since[0] >= self._end:
            remedy = f"Give years before {self._end:.1f}, and the earlier the year, the larger the magnitude"
            raise refuse("completeness", "its years do not fit", remedy)
        if self._since[-1] < first - 1 or self._end > last + 1:
            self.warnings.append(
                f"The catalog spans {first:.1f} to {last:.1f}, but counts from {self._since[-1]:g} to {self._end:g}. "
                "Unless nothing happened in the other years, rates come out too low."
            )
        # A magnitude rounded to 5.0 stands for those from 4.95.
        step = _rounding(events["mag"].to_numpy())
        self._width, self._slack = step or BIN_WIDTH, step / 2
        self._mags = step * np.ceil(self._mags / step - 1e-3) if step else self._mags
        self._lowest = self._mags[0] - self._slack
        if len(events) > _MANY_EVENTS and events["mag"].min() >= self._lowest + self._width - 1e-9:
            message = f"the catalog has nothing below magnitude {events['mag'].min():g}"
            raise refuse("completeness", message, "Start there or above")
        if decluster:
            main = mainshocks(*(events[name].to_numpy() for name in ("year", "lon", "lat", "mag")))
            self.warnings.append(f"Declustering leaves {main.sum():,} mainshocks of {len(main):,} earthquakes.")
            events = events[main]
        self._events = events[events["mag"] >= self._lowest - 1e-9]
        if self._events.empty:
            raise refuse("completeness", f"the catalog has no earthquake of magnitude {self._mags[0]:g}", "Lower it")

    def coverage(self, windows: Sequence[Window]) -> tuple[float, float]:
        lon, lat, depth_km = self._events[["lon", "lat", "depth_km"]].to_numpy().T
        return _coverage(windows, lon, lat, depth_km, np.ones(len(lon)))

    def within(
        self, window: Window, min_mag: float | None, max_mag: float | None, b_value: float | None
    ) -> Findings | None:
        lon, lat, depth_km = self._events[["lon", "lat", "depth_km"]].to_numpy().T
        own, warnings = self._events[window.covers(lon, lat) & window.spans(depth_km)], []
        if own.empty:
            return None
        largest = float(own["mag"].max())
        if max_mag is None:
            max_mag = min(round(largest + _MAG_MARGIN, 6), MAG_LIMITS[1])
            warnings.append(f"has no max_mag; it gets {max_mag:g}, {_MAG_MARGIN:g} above its largest earthquake")
        min_mag = round(self._mags[0], 6) if min_mag is None else min_mag
        if max_mag < largest or max_mag <= max(min_mag, self._lowest + 1e-3):
            message = f"{max_mag:g} is not above min_mag and the zone's largest earthquake, {largest:g}"
            raise refuse("max_mag", message, "Raise it")
        edges = bin_edges(self._lowest, max_mag, self._width)
        since = self._since[np.searchsorted(self._mags - self._slack, edges[:-1] + 1e-6) - 1]
        bins = np.searchsorted(edges[1:-1], own["mag"] + 1e-9)
        complete = (own["year"] >= since[bins]).to_numpy() & (own["year"] <= self._end).to_numpy()
        if not complete.any():
            return None
        own, counts = own[complete], np.bincount(bins[complete], minlength=len(since)).astype(float)
        if len(own) < _FEW_EVENTS:
            warnings.append(f"has only {len(own)} earthquakes, so its fit is rough")
        usual = own["depth_km"].value_counts(normalize=True)
        if len(own) >= _FEW_EVENTS and usual.iloc[0] > 0.2:
            warnings.append(f"has {usual.iloc[0]:.0%} of its earthquakes at {usual.index[0]:g} km, maybe a fixed depth")
        weights = np.ones(len(own))
        return Findings(
            fit_recurrence(edges, counts, self._end - since, min_mag, b_value),
            min_mag,
            max_mag,
            np.column_stack([own["lon"], own["lat"], weights]),
            typical_depths(own["depth_km"].to_numpy(), weights),
            len(own),
            warnings=warnings,
        )


def _hypocentres(sources: Sequence[Points], rates: Sequence[float]) -> Floats:
    """Rows of lon, lat, depth and rate."""
    return np.vstack(
        [
            np.column_stack(
                [s.places[:, :2], np.full(len(s.places), (top + bottom) / 2), s.places[:, 2] * weight * rate]
            )
            for s, rate in zip(sources, rates, strict=True)
            for weight, top, bottom in s.depths
        ]
    )


class PointSources(Evidence):
    def __init__(self, sources: Sequence[Source]) -> None:
        self._points = [own for own in sources if isinstance(own, Points)]
        if not self._points:
            raise refuse("sources", "the model has no point sources", "Give one that has, or a catalog")
        others = len(sources) - len(self._points)
        self.warnings = [f"{others:,} sources that are not points are left out of the fit."] * bool(others)

    def coverage(self, windows: Sequence[Window]) -> tuple[float, float]:
        return _coverage(windows, *_hypocentres(self._points, [own.rate_per_year for own in self._points]).T)

    def within(
        self, window: Window, min_mag: float | None, max_mag: float | None, b_value: float | None
    ) -> Findings | None:
        own = [part for source in self._points for part in cropped(source, window) if isinstance(part, Points)]
        if not own:
            return None
        # Below the largest of their least magnitudes, some of the sources are silent.
        lowest, largest = max(s.mfd.min_mag for s in own), max(s.mfd.max_mag for s in own)
        min_mag, max_mag = lowest if min_mag is None else min_mag, max_mag or largest
        if max_mag <= max(min_mag, lowest) + 1e-3:
            raise refuse(
                "max_mag", f"{max_mag:g} is not above {max(min_mag, lowest):g}, the least magnitude", "Raise it"
            )
        edges = bin_edges(lowest, max_mag)
        rates = np.array([s.rate_per_year * np.diff(s.mfd.share_below(np.minimum(edges, s.mfd.max_mag))) for s in own])
        fit, found = (
            fit_recurrence(edges, rates.sum(axis=0), np.ones(1), min_mag, b_value),
            _hypocentres(own, rates.sum(axis=1)),
        )
        chief = max(own, key=lambda source: source.rate_per_year)
        left_out = 1 - rates.sum() / sum(source.rate_per_year for source in own)
        beyond = (
            f"is fitted from magnitude {lowest:g} to {max_mag:g}, which leaves out {left_out:.2%} of its sources' rate"
        )
        regions = {source.tectonic_region for source in own}
        return Findings(
            Recurrence(fit.rate_per_year, np.nan, fit.b_value, np.nan),
            min_mag,
            max_mag,
            found[:, [0, 1, 3]],
            typical_depths(found[:, 2], found[:, 3]),
            None,
            {
                "tectonic_region": chief.tectonic_region,
                "scaling": chief.shape.scaling,
                "aspect_ratio": chief.shape.aspect_ratio,
                "planes": [[None if np.isnan(x) else x for x in row] for row in chief.planes.tolist()],
                "upper_depth_km": min(s.shape.upper_depth_km for s in own),
                "lower_depth_km": min(max(s.shape.lower_depth_km for s in own), 800),
            },
            [f"has sources of {len(regions)} tectonic regions, which become one"] * (len(regions) > 1)
            + [beyond] * int(left_out > 1e-9),
        )
