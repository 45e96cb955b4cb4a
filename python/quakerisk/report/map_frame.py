"""An empty map that zooms to what is put on it, and then gets its scale bar and north arrow."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats
from quakerisk.report.drawing import (
    PAGE_WIDTH_IN,
    SIDE_MARGINS_IN,
    TOP_AND_BOTTOM_MARGINS_IN,
    as_data_url,
    degree_axes,
    lon_degree_share,
    new_axes,
)
from quakerisk.sources.sphere import KM_PER_DEGREE, wrap_lon

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEIGHT_IN = 6.2
_WIDTH_TO_HEIGHT = (PAGE_WIDTH_IN - SIDE_MARGINS_IN) / (_HEIGHT_IN - TOP_AND_BOTTOM_MARGINS_IN)
# From the middle to the edge, as a share of the extent of what is kept in view. All above a half is margin.
_HALF_VIEW = 0.68
_LEAST_EXTENT_DEG = 0.25


class MapFrame:
    def __init__(self, centre: tuple[float, float]) -> None:
        self.axes: Axes = new_axes(PAGE_WIDTH_IN, _HEIGHT_IN)
        self._centre_lon, centre_lat = centre
        self._lon_degree_share = lon_degree_share(centre_lat)
        self._kept_in_view: list[Floats] = []

    def place(self, lon: ArrayLike, lat: ArrayLike, *, keep_in_view: bool = False) -> tuple[Floats, Floats]:
        """Coordinates for the axes: longitudes run on unbroken across the date line."""
        x = wrap_lon(np.atleast_1d(lon), self._centre_lon)
        y = np.atleast_1d(lat)
        if keep_in_view:
            self._kept_in_view.append(np.column_stack([x, y]))
        return x, y

    def finish(self) -> str:
        """The map as an image in a data URL."""
        view_width_km = self._zoom()
        degree_axes(self.axes)
        self._draw_scale_bar(view_width_km)
        self._draw_north_arrow()
        return as_data_url(self.axes, legend="upper left")

    def _zoom(self) -> float:
        """Gives the width of the view in km."""
        points = np.concatenate(self._kept_in_view)
        middle_lon, middle_lat = (points.min(axis=0) + points.max(axis=0)) / 2
        width_deg, height_deg = np.ptp(points, axis=0)
        height_for_width_deg = width_deg * self._lon_degree_share / _WIDTH_TO_HEIGHT
        half_height_deg = _HALF_VIEW * max(height_deg, height_for_width_deg, _LEAST_EXTENT_DEG)
        half_width_deg = half_height_deg * _WIDTH_TO_HEIGHT / self._lon_degree_share
        self.axes.set_xlim(middle_lon - half_width_deg, middle_lon + half_width_deg)
        self.axes.set_ylim(middle_lat - half_height_deg, middle_lat + half_height_deg)
        return float(2 * half_width_deg * self._lon_degree_share * KM_PER_DEGREE)

    def _draw_scale_bar(self, view_width_km: float) -> None:
        """The longest round length within a quarter of the view."""
        longest_km = view_width_km / 4
        decade_km = 10 ** np.floor(np.log10(longest_km))
        length_km = max(step * decade_km for step in (1, 2, 5) if step * decade_km <= longest_km)
        ends = [0.04, 0.04 + length_km / view_width_km]
        on_axes = self.axes.transAxes
        self.axes.plot(ends, [0.04, 0.04], "|-", color="black", linewidth=2, transform=on_axes)
        self.axes.text(sum(ends) / 2, 0.055, f"{length_km:g} km", ha="center", transform=on_axes)

    def _draw_north_arrow(self) -> None:
        tip, tail = (0.96, 0.97), (0.96, 0.89)
        self.axes.annotate("N", tip, tail, self.axes.transAxes, ha="center", arrowprops={"arrowstyle": "-|>"})
