"""What the report's charts and tables share."""

import base64
import io
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quakerisk.base.text import amount
from quakerisk.sources.sphere import centre, wrap_lon

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

INK = "#1f3a5f"
_COLOURS = ("#0072b2", "#009e73", "#e69f00", "#d55e00", "#cc79a7", "#56b4e9", "#7a5195", "#555555")


def colour(number: int) -> str:
    """Of a system's scenario, the same in every figure."""
    return _COLOURS[number % len(_COLOURS)]


def new_axes(width_in: float, height_in: float) -> "Axes":
    # Figure, unlike pyplot, leaves the host program's state alone.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width_in, height_in))
    axes = figure.add_axes((1.0 / width_in, 0.55 / height_in, 1 - 1.2 / width_in, 1 - 0.7 / height_in))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e8ec")
    axes.set_axisbelow(True)
    return axes


def as_data_url(axes: "Axes", *, dense: bool = False, legend: Any = None) -> str:
    """As an image, an SVG cannot run scripts or clash with the page. A `dense` figure is quicker as a PNG."""
    if legend:
        for text in axes.legend(loc=legend, fontsize=9, framealpha=0.6, edgecolor="none").get_texts():
            text.set_parse_math(False)
    buffer, figure = io.BytesIO(), axes.get_figure(root=True)
    assert figure is not None
    if dense:
        figure.savefig(buffer, format="png", dpi=130)
    else:
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    content = buffer.getvalue() if dense else _numbered_ids(buffer.getvalue())
    return f"data:image/{'png' if dense else 'svg+xml'};base64,{base64.b64encode(content).decode()}"


def _numbered_ids(svg: bytes) -> bytes:
    """Matplotlib's are random unless a global setting is changed, and equal runs should give equal reports."""
    numbers: dict[bytes, int] = {}
    random_id = rb'(?:(?<=id=")|(?<=#))\w+[0-9a-f]{10}\b'
    return re.sub(random_id, lambda own: b"n%d" % numbers.setdefault(own[0], len(numbers)), svg)


def loss_axis(axis: "Axis", largest: float, unit: str) -> None:
    scale = 1000.0 ** min(np.log10(largest) // 3, 4) if largest >= 1e6 else 1.0
    words = amount(scale, unit)[2:]
    axis.set_label_text(f"Loss {words}" if words.startswith("of ") else f"Loss in {words}", parse_math=False)
    axis.set_major_formatter(lambda loss, _: f"{loss / scale:,.10g}")


def years_axis(axes: "Axes") -> None:
    if np.ptp(np.log10(axes.get_xlim())) < 2.5:
        axes.locator_params(axis="x", subs=(1, 2, 5))
    axes.xaxis.set_major_formatter(lambda years, _: f"{years:,.10g}")
    axes.xaxis.minorticks_off()


def degree_axes(axes: "Axes") -> None:
    axes.xaxis.set_major_formatter(lambda x, _: f"{abs((x + 180) % 360 - 180):g}° {'W' if x % 360 > 180 else 'E'}")
    axes.yaxis.set_major_formatter(lambda y, _: f"{abs(y):g}° {'S' if y < 0 else 'N'}")
    axes.locator_params(nbins=6)
    axes.spines[:].set(visible=True, color="#9aa5b1")


def site_map(sites: pd.DataFrame, column: str, label: str) -> str:
    lon, lat, axes = sites["lon"].to_numpy(), sites["lat"].to_numpy(), new_axes(8.5, 5.5)
    middle = centre(lon, lat)
    dots = axes.scatter(wrap_lon(lon, middle[0]), lat, np.clip(3e4 / len(lon), 1, 90), sites[column], linewidths=0)
    axes.set_aspect(1 / max(np.cos(np.radians(middle[1])), 0.05), adjustable="datalim")
    degree_axes(axes)
    axes.figure.colorbar(dots, ax=axes, label=label)
    return as_data_url(axes, dense=True)


def stacked(frames: Mapping[str, pd.DataFrame], column: str = "system") -> pd.DataFrame:
    """One table, with the names in a first column."""
    return pd.concat(frames, names=[column]).reset_index(column).reset_index(drop=True)
