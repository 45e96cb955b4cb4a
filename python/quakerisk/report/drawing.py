"""What the report's charts and maps share: colours, axes, and the way from a figure to an image in the page."""

import base64
import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#1f3a5f"
GRID_GREY = "#e4e8ec"
_PALETTE = ("#0072b2", "#009e73", "#e69f00", "#d55e00", "#cc79a7", "#56b4e9", "#7a5195", "#555555")

PAGE_WIDTH_IN = 8.5
# The room for labels: to the left and below, and then on both sides together.
_LEFT_IN, _BOTTOM_IN = 1.0, 0.55
SIDE_MARGINS_IN, TOP_AND_BOTTOM_MARGINS_IN = 1.2, 0.7
# Keeps a map near a pole from growing without bound.
_LEAST_LON_DEGREE_SHARE = 0.05
_RANDOM_SVG_ID = re.compile(rb'(?:(?<=id=")|(?<=#))\w+[0-9a-f]{10}\b')


def colour(number: int) -> str:
    """Of a system's scenario, the same in every figure; or of any other series."""
    return _PALETTE[number % len(_PALETTE)]


def new_axes(width_in: float, height_in: float) -> "Axes":
    # Figure, unlike pyplot, leaves the host program's state alone.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width_in, height_in))
    corner = _LEFT_IN / width_in, _BOTTOM_IN / height_in
    size = 1 - SIDE_MARGINS_IN / width_in, 1 - TOP_AND_BOTTOM_MARGINS_IN / height_in
    axes = figure.add_axes((*corner, *size))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=GRID_GREY)
    axes.set_axisbelow(True)
    return axes


def lon_degree_share(lat: float) -> float:
    """The length of a degree of longitude, as a share of that of a degree of latitude."""
    return max(float(np.cos(np.radians(lat))), _LEAST_LON_DEGREE_SHARE)


def degree_axes(axes: "Axes") -> None:
    """Label the axes of a map. Its longitudes may run on past the date line."""
    axes.xaxis.set_major_formatter(lambda lon, _: _lon_label(lon))
    axes.yaxis.set_major_formatter(lambda lat, _: f"{abs(lat):g}° {'S' if lat < 0 else 'N'}")
    axes.locator_params(nbins=6)
    axes.spines[:].set(visible=True, color="#9aa5b1")


def _lon_label(lon: float) -> str:
    wrapped = (lon + 180) % 360 - 180
    side = "W" if lon % 360 > 180 else "E"
    return f"{abs(wrapped):g}° {side}"


def as_data_url(axes: "Axes", *, dense: bool = False, legend: Any = None) -> str:
    """As an image, an SVG cannot run scripts or clash with the page. A `dense` figure is quicker as a PNG.

    `legend` is the place of the legend, in Matplotlib's words.
    """
    if legend:
        for text in axes.legend(loc=legend, fontsize=9, framealpha=0.6, edgecolor="none").get_texts():
            # Users' names may hold dollar signs.
            text.set_parse_math(False)
    figure = axes.get_figure(root=True)
    assert figure is not None
    buffer = io.BytesIO()
    if dense:
        figure.savefig(buffer, format="png", dpi=130)
        return _data_url("png", buffer.getvalue())
    figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return _data_url("svg+xml", _with_numbered_ids(buffer.getvalue()))


def _data_url(image_type: str, image: bytes) -> str:
    return f"data:image/{image_type};base64,{base64.b64encode(image).decode()}"


def _with_numbered_ids(svg: bytes) -> bytes:
    """Matplotlib's are random unless a global setting is changed, and equal runs should give equal reports."""
    numbers: dict[bytes, int] = {}

    def numbered(random_id: re.Match[bytes]) -> bytes:
        return b"n%d" % numbers.setdefault(random_id[0], len(numbers))

    return _RANDOM_SVG_ID.sub(numbered, svg)
