"""Small maps of each scenario's shaking and damage: a column for each scenario, and a row for each of the two."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.hazard.imt import Imt
from quakerisk.report.drawing import GRID_GREY, PAGE_WIDTH_IN, as_data_url
from quakerisk.selection.shaking import Shaking
from quakerisk.sources.sphere import KM_PER_DEGREE, wrap_lon

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection

# A grid is wide, and what matters of it is near the monitored load. So the maps reach only this far from the centre,
# unless that would show less than this share of the sites.
_USUAL_REACH_KM = 150
_LEAST_SHARE_SHOWN = 0.25
_LEAST_REACH_KM = 1
_REACH_MARGIN = 1.1
# The colours end at this quantile, so that a few extreme sites do not wash out all others.
_TOP_QUANTILE = 0.99


@dataclass(frozen=True)
class _Quantity:
    """What one row of maps shows: a column of the sites' table, times `scale`."""

    column: str
    label: str
    colour_map: str
    scale: float = 1.0


class _View:
    """The sites in km east and north of the centre, and how far the maps reach."""

    def __init__(self, sites: pd.DataFrame, centre: tuple[float, float]) -> None:
        centre_lon, centre_lat = centre
        east_deg = wrap_lon(sites["lon"].to_numpy(), centre_lon) - centre_lon
        self.east_km = east_deg * KM_PER_DEGREE * np.cos(np.radians(centre_lat))
        self.north_km = (sites["lat"].to_numpy() - centre_lat) * KM_PER_DEGREE
        away_km = np.maximum(np.abs(self.east_km), np.abs(self.north_km))
        most_km = max(_USUAL_REACH_KM, np.quantile(away_km, _LEAST_SHARE_SHOWN))
        needed_km = min(away_km.max(), most_km)
        self.reach_km = _REACH_MARGIN * max(needed_km, _LEAST_REACH_KM)
        self.is_shown = away_km < self.reach_km


def damage_maps(shakings: Sequence[Shaking], return_periods: list[float], centre: tuple[float, float]) -> str:
    from matplotlib.figure import Figure

    sites = shakings[0].sites
    view = _View(sites, centre)
    # The first column after `lon` and `lat`.
    imt = Imt.parse(sites.columns[2])
    quantities = [_Quantity(imt.name, f"{imt.name} in {imt.unit}", "viridis")]
    # Not every model can tell its damage site by site.
    if "damage" in sites:
        quantities.append(_Quantity("damage", "Damage in %", "YlOrRd", scale=100.0))
    figure = Figure(figsize=(PAGE_WIDTH_IN, 4.4))
    spacing = {"left": 0.07, "right": 0.88, "wspace": 0.08}
    panels = figure.subplots(len(quantities), len(shakings), squeeze=False, gridspec_kw=spacing)
    for row, quantity in zip(panels, quantities, strict=True):
        by_scenario = [shaking.sites[quantity.column].to_numpy() for shaking in shakings]
        top = max(quantity.scale * np.quantile(values[view.is_shown], _TOP_QUANTILE) for values in by_scenario)
        for axes, values in zip(row, by_scenario, strict=True):
            dots = _draw_sites(axes, view, values, quantity, top or 1)
        figure.colorbar(dots, cax=row[-1].inset_axes((1.06, 0, 0.06, 1)), label=quantity.label)
    for axes, years in zip(panels[0], return_periods, strict=True):
        axes.set_title(f"{years:,g} years", fontsize=10)
    figure.supxlabel("km east and north of the centre", fontsize=9)
    return as_data_url(panels[0, 0], dense=True)


def _draw_sites(axes: "Axes", view: _View, values: Floats, quantity: _Quantity, top: float) -> "PathCollection":
    # The highest values come last, and so lie on top.
    order = np.argsort(values)
    dots = axes.scatter(
        view.east_km[order],
        view.north_km[order],
        s=12,
        c=quantity.scale * values[order],
        cmap=quantity.colour_map,
        vmin=0,
        vmax=top,
        linewidths=0,
    )
    limits_km = -view.reach_km, view.reach_km
    axes.set(xlim=limits_km, ylim=limits_km, aspect="equal", facecolor=GRID_GREY)
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize=8)
    axes.label_outer()
    return dots
