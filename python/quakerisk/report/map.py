"""The report's map: exposure, scenarios and a scale."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.jobs.outcome import Outcome
from quakerisk.jobs.study import Study
from quakerisk.report.drawing import INK, as_data_url, colour, degree_axes, new_axes
from quakerisk.report.wording import heading
from quakerisk.sources.sphere import KM_PER_DEGREE, wrap_lon

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH_IN, _HEIGHT_IN = 8.5, 6.2
_MARKERS = ("*", "P", "X", "D")


class _Map:
    def __init__(self, centre: tuple[float, float]) -> None:
        self.axes: Axes = new_axes(_WIDTH_IN, _HEIGHT_IN)
        self._centre_lon = centre[0]
        self._squeeze = max(float(np.cos(np.radians(centre[1]))), 0.05)
        self._shown: list[Floats] = []

    def place(self, lon: Any, lat: Any, *, keep_in_view: bool = False) -> tuple[Floats, Floats]:
        x, y = wrap_lon(np.atleast_1d(lon), self._centre_lon), np.atleast_1d(lat)
        if keep_in_view:
            self._shown.append(np.column_stack([x, y]))
        return x, y

    def rupture(self, event: Mapping[Any, Any], shade: str) -> None:
        strike, dip = np.radians([event["strike"], event["dip"]])
        top_km = -(event["depth_km"] - event["ztor_km"]) / np.tan(dip) if dip > 0 else -event["width_km"] / 2
        along_km = np.array([-1, 1, 1, -1]) * event["length_km"] / 2
        across_km = top_km + np.array([0, 0, 1, 1]) * event["width_km"] * np.cos(dip)
        east_km = along_km * np.sin(strike) + across_km * np.cos(strike)
        north_km = along_km * np.cos(strike) - across_km * np.sin(strike)
        lon = event["lon"] + east_km / (KM_PER_DEGREE * np.cos(np.radians(event["lat"])))
        corners = self.place(lon, event["lat"] + north_km / KM_PER_DEGREE, keep_in_view=True)
        self.axes.fill(*corners, facecolor=(shade, 0.07), edgecolor=shade, linewidth=1)

    def finish(self) -> str:
        points, axes = np.concatenate(self._shown), self.axes
        middle, (width, height) = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
        shape = (_WIDTH_IN - 1.2) / (_HEIGHT_IN - 0.7)
        half_height = 0.68 * max(height, width * self._squeeze / shape, 0.25)
        half_width = half_height * shape / self._squeeze
        axes.set(xlim=middle[0] + half_width * np.array([-1, 1]), ylim=middle[1] + half_height * np.array([-1, 1]))
        degree_axes(axes)
        self._scale(2 * half_width * self._squeeze * KM_PER_DEGREE)
        return as_data_url(axes, legend="upper left")

    def _scale(self, view_km: float) -> None:
        decade = 10 ** np.floor(np.log10(view_km / 4))
        length_km = max(step * decade for step in (1, 2, 5) if step * decade <= view_km / 4)
        ends, on_axes = [0.04, 0.04 + length_km / view_km], self.axes.transAxes
        self.axes.plot(ends, [0.04, 0.04], "|-", color="black", linewidth=2, transform=on_axes)
        self.axes.text(sum(ends) / 2, 0.055, f"{length_km:g} km", ha="center", transform=on_axes)
        self.axes.annotate("N", (0.96, 0.97), (0.96, 0.89), on_axes, ha="center", arrowprops={"arrowstyle": "-|>"})


def scenario_map(study: Study, outcomes: list[Outcome]) -> str:
    chart = _Map(outcomes[0].system.model.footprint().centre)
    axes, catalog = chart.axes, outcomes[0].losses.catalog.events.iloc[:20_000]
    others = chart.place(catalog["lon"].to_numpy(), catalog["lat"].to_numpy())
    axes.plot(*others, ".", color="#c9d0d7", markersize=2, rasterized=True, label="Catalog's epicentres", zorder=0.5)
    for index, outcome in enumerate(outcomes):
        footprint, name = outcome.system.model.footprint(), outcome.system.name
        if footprint.lines is not None:
            # A gap after each line lets one call draw them all.
            gapped = np.pad(footprint.lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
            axes.plot(
                *chart.place(*gapped.T), ".-", color="#8c6d46", linewidth=0.7, markersize=4, label="Lines", zorder=0.8
            )
        sizes = 2 + 60 * footprint.weight / footprint.weight.max()
        sites = chart.place(footprint.lon, footprint.lat, keep_in_view=True)
        axes.scatter(
            *sites,
            sizes,
            color=INK if footprint.lines is None else "#a4133c",
            alpha=0.55,
            linewidths=0,
            rasterized=True,
            label=None if outcome.system.is_part else footprint.legend,
        )
        for number, event in enumerate(outcome.selection.scenarios.to_dict("records") if outcome.selection else []):
            if event["lon_low"] < event["lon_high"]:
                lon, lat = (np.array([event[f"{axis}_low"], event[f"{axis}_high"]]) for axis in ("lon", "lat"))
                box = chart.place(lon[[0, 1, 1, 0, 0]], lat[[0, 0, 1, 1, 0]], keep_in_view=True)
                axes.plot(*box, "--", color=colour(number), linewidth=1)
            if event["length_km"] > 0:
                chart.rupture(event, colour(number))
            axes.plot(
                *chart.place(event["lon"], event["lat"], keep_in_view=True),
                _MARKERS[index % len(_MARKERS)],
                color=colour(number),
                markeredgecolor="white",
                # Two return periods can share an event: the later marker is smaller, so that both show.
                markersize=max((22 if index == 0 else 16) - 2.5 * number, 8),
                label=f"{heading(name)}, {event['return_period']:,g} years: M {event['mag']:.1f}",
            )
    for event in study.historical.to_frame().to_dict("records") if study.historical else []:
        (lon,), (lat,) = chart.place(event["lon"], event["lat"], keep_in_view=True)
        axes.plot(lon, lat, "s", color="black", markerfacecolor="white", markersize=6)
        label = f"{event['event_id']}, M {event['mag']:.1f}"
        axes.annotate(label, (lon, lat), (6, 3), textcoords="offset points", fontsize=8, parse_math=False)
    return chart.finish()
