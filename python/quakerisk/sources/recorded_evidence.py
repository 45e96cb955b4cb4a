"""Fitting a zone to recorded earthquakes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.sources.evidence import LEAST_MAG_SPAN, Evidence, Findings
from quakerisk.sources.recurrence import BIN_WIDTH, bin_edges, fit_recurrence
from quakerisk.sources.ruptures import MAG_LIMITS
from quakerisk.sources.seismicity import mainshocks, typical_depths
from quakerisk.sources.window import Window

# With fewer earthquakes a fit is rough, and a pattern in their magnitudes or depths may be chance.
_FEW_EVENTS = 25
# With more earthquakes, an empty first bin is not chance.
_MANY_EVENTS = 100
# Added to the largest magnitude seen, where a zone names no largest one.
_MAG_MARGIN = 0.5
# If more than this share of a zone's earthquakes have one depth, it may have been fixed and not measured.
_SUSPECT_DEPTH_SHARE = 0.2
_LAST_YEAR = 10_000

# Magnitudes count as rounded to a step if more than such a share of them are multiples of it.
_COARSE_STEPS = (0.5, 0.25, 0.2)
_SHARE_ON_COARSE_STEP = 0.95
_SHARE_ON_USUAL_STEP = 0.5
# A magnitude within this share of a step from a multiple of it is that multiple.
_STEP_TOLERANCE = 1e-3
# So that rounding does not put an earthquake below the edge that it lies on, nor an edge below a complete magnitude.
_MAG_TOLERANCE = 1e-9
_EDGE_TOLERANCE = 1e-6


def _rounding_step(mag: Floats) -> float:
    """The step to which most magnitudes are rounded, or 0."""

    def share_on(step: float) -> float:
        steps = mag / step
        return float((np.abs(steps - steps.round()) < _STEP_TOLERANCE).mean())

    if len(mag) >= _FEW_EVENTS:
        for step in _COARSE_STEPS:
            if share_on(step) > _SHARE_ON_COARSE_STEP:
                return step
    return BIN_WIDTH if share_on(BIN_WIDTH) > _SHARE_ON_USUAL_STEP else 0.0


class _Completeness:
    """Rising magnitudes, each with the year since which the catalog has every earthquake of at least that size."""

    def __init__(self, mag_by_year: Mapping[float, float], end_year: float, rounding_step: float) -> None:
        levels = []
        for year, mag in mag_by_year.items():
            checked_mag = check_number("completeness", mag, *MAG_LIMITS)
            checked_year = check_number("completeness", year, -_LAST_YEAR, _LAST_YEAR)
            levels.append((checked_mag, checked_year))
        mags, self._start_years = np.array(sorted(levels)).T
        if (np.diff(self._start_years) > 0).any() or self._start_years[0] >= end_year:
            remedy = f"Give years before {end_year:.1f}, and the earlier the year, the larger the magnitude"
            raise refuse("completeness", "its years do not fit", remedy)
        if rounding_step:
            mags = rounding_step * np.ceil(mags / rounding_step - _STEP_TOLERANCE)
        # A magnitude rounded to 5.0 stands for those from 4.95.
        self._lower_edges = mags - rounding_step / 2
        self.least_mag = mags[0]
        self.lowest_edge = self._lower_edges[0]
        self.bin_width = rounding_step or BIN_WIDTH
        self.first_year = self._start_years[-1]

    def start_years(self, edges: Floats) -> Floats:
        """Since when each bin of magnitude is complete."""
        level = np.searchsorted(self._lower_edges, edges[:-1] + _EDGE_TOLERANCE) - 1
        return np.asarray(self._start_years[level])


class RecordedEarthquakes(Evidence):
    """`events` has the columns `year`, `lon`, `lat`, `depth_km` and `mag`.

    `completeness` gives for each year the magnitude from which every earthquake since is in the catalog.
    """

    def __init__(
        self, events: pd.DataFrame, completeness: Mapping[float, float] | None, end_year: float | None, decluster: bool
    ) -> None:
        self.warnings = []
        first_year, last_year = events["year"].min(), events["year"].max()
        has_no_dates = (events["year"] % 1 == 0).all()
        if has_no_dates:
            if decluster:
                raise refuse("decluster", "the catalog has years, but no dates", "Give each earthquake's time")
            # Each earthquake counts in the middle of its year, and the last year counts whole.
            events = events.assign(year=events["year"] + 0.5)
            last_year += 1
        if end_year is None:
            self._end_year = last_year
        else:
            self._end_year = check_number("end_year", end_year, first_year, _LAST_YEAR, above=True)
        if not completeness:
            completeness = self._assume_complete(first_year, max(events["mag"].min(), 0))
        self._completeness = _Completeness(completeness, self._end_year, _rounding_step(events["mag"].to_numpy()))
        self._warn_of_empty_years(first_year, last_year)
        self._check_first_bin(events)
        if decluster:
            events = self._declustered(events)
        self._events = events[events["mag"] >= self._completeness.lowest_edge - _MAG_TOLERANCE]
        if self._events.empty:
            message = f"the catalog has no earthquake of magnitude {self._completeness.least_mag:g}"
            raise refuse("completeness", message, "Lower it")

    def _assume_complete(self, first_year: float, least_mag: float) -> dict[float, float]:
        self.warnings.append(
            f"The catalog is taken as complete from magnitude {least_mag:g} since {first_year:.1f}. If it is "
            "not, rates and b-values come out too low: give its completeness."
        )
        return {first_year: least_mag}

    def _warn_of_empty_years(self, first_year: float, last_year: float) -> None:
        counted_from = self._completeness.first_year
        if counted_from < first_year - 1 or self._end_year > last_year + 1:
            self.warnings.append(
                f"The catalog spans {first_year:.1f} to {last_year:.1f}, but counts from {counted_from:g} to "
                f"{self._end_year:g}. Unless nothing happened in the other years, rates come out too low."
            )

    def _check_first_bin(self, events: pd.DataFrame) -> None:
        smallest = events["mag"].min()
        end_of_first_bin = self._completeness.lowest_edge + self._completeness.bin_width
        if len(events) > _MANY_EVENTS and smallest >= end_of_first_bin - _MAG_TOLERANCE:
            raise refuse(
                "completeness", f"the catalog has nothing below magnitude {smallest:g}", "Start there or above"
            )

    def _declustered(self, events: pd.DataFrame) -> pd.DataFrame:
        year, lon, lat, mag = (events[name].to_numpy() for name in ("year", "lon", "lat", "mag"))
        is_mainshock = mainshocks(year, lon, lat, mag)
        self.warnings.append(f"Declustering leaves {is_mainshock.sum():,} mainshocks of {len(events):,} earthquakes.")
        return events[is_mainshock]

    def weighted_hypocentres(self) -> Floats:
        hypocentres = self._events[["lon", "lat", "depth_km"]].to_numpy()
        return np.column_stack([hypocentres, np.ones(len(hypocentres))])

    def within(
        self, window: Window, min_mag: float | None, max_mag: float | None, b_value: float | None
    ) -> Findings | None:
        lon, lat, depth_km, _ = self.weighted_hypocentres().T
        events = self._events[window.contains(lon, lat, depth_km)]
        if events.empty:
            return None
        min_mag, max_mag, warnings = self._magnitude_range(float(events["mag"].max()), min_mag, max_mag)

        edges = bin_edges(self._completeness.lowest_edge, max_mag, self._completeness.bin_width)
        start_years = self._completeness.start_years(edges)
        bin_of_event = np.searchsorted(edges[1:-1], events["mag"] + _MAG_TOLERANCE)
        year = events["year"].to_numpy()
        is_counted = (year >= start_years[bin_of_event]) & (year <= self._end_year)
        if not is_counted.any():
            return None
        counted = events[is_counted]
        counts = np.bincount(bin_of_event[is_counted], minlength=len(start_years)).astype(float)

        weights = np.ones(len(counted))
        return Findings(
            recurrence=fit_recurrence(edges, counts, self._end_year - start_years, min_mag, b_value),
            min_mag=min_mag,
            max_mag=max_mag,
            places=np.column_stack([counted["lon"], counted["lat"], weights]),
            depths=typical_depths(counted["depth_km"].to_numpy(), weights),
            events=len(counted),
            warnings=warnings + _sample_warnings(counted),
        )

    def _magnitude_range(
        self, largest: float, min_mag: float | None, max_mag: float | None
    ) -> tuple[float, float, list[str]]:
        """That of a zone with this largest earthquake, checked and with defaults; and warnings."""
        warnings = []
        if max_mag is None:
            max_mag = min(round(largest + _MAG_MARGIN, 6), MAG_LIMITS[1])
            warnings.append(f"has no max_mag; it gets {max_mag:g}, {_MAG_MARGIN:g} above its largest earthquake")
        if min_mag is None:
            min_mag = round(self._completeness.least_mag, 6)
        if max_mag < largest or max_mag <= max(min_mag, self._completeness.lowest_edge + LEAST_MAG_SPAN):
            message = f"{max_mag:g} is not above min_mag and the zone's largest earthquake, {largest:g}"
            raise refuse("max_mag", message, "Raise it")
        return min_mag, max_mag, warnings


def _sample_warnings(events: pd.DataFrame) -> list[str]:
    if len(events) < _FEW_EVENTS:
        return [f"has only {len(events)} earthquakes, so its fit is rough"]
    share_by_depth = events["depth_km"].value_counts(normalize=True)
    commonest_km, share = share_by_depth.index[0], share_by_depth.iloc[0]
    if share > _SUSPECT_DEPTH_SHARE:
        return [f"has {share:.0%} of its earthquakes at {commonest_km:g} km, maybe a fixed depth"]
    return []
