"""Small maps of each scenario's shaking and damage."""

from collections.abc import Sequence

import numpy as np

from quakerisk.hazard.imt import measure_unit
from quakerisk.report.drawing import as_data_url
from quakerisk.selection.shaking import Shaking
from quakerisk.sources.sphere import KM_PER_DEGREE, wrap_lon

_WIDEST_KM = 150


def damage_maps(shakings: Sequence[Shaking], return_periods: list[float], centre: tuple[float, float]) -> str:
    from matplotlib.figure import Figure

    sites = shakings[0].sites
    east_km = (wrap_lon(sites["lon"].to_numpy(), centre[0]) - centre[0]) * KM_PER_DEGREE * np.cos(np.radians(centre[1]))
    north_km = (sites["lat"].to_numpy() - centre[1]) * KM_PER_DEGREE
    away_km = np.maximum(np.abs(east_km), np.abs(north_km))
    # A grid is wide, and what matters of it is near the monitored load.
    reach_km = 1.1 * max(min(away_km.max(), max(_WIDEST_KM, np.quantile(away_km, 0.25))), 1)
    measure = sites.columns[2]
    rows = (
        (measure, f"{measure} in {measure_unit(measure)}", "viridis", 1.0),
        ("damage", "Damage in %", "YlOrRd", 100.0),
    )
    figure = Figure(figsize=(8.5, 4.4))
    panels = figure.subplots(2, len(shakings), squeeze=False, gridspec_kw={"left": 0.07, "right": 0.88, "wspace": 0.08})
    for row, (column, label, colours, factor) in zip(panels, rows, strict=True):
        top = max(factor * np.quantile(each.sites[column][away_km < reach_km], 0.99) for each in shakings) or 1
        for axes, each in zip(row, shakings, strict=True):
            order = np.argsort(each.sites[column].to_numpy())
            values = factor * each.sites[column].to_numpy()[order]
            dots = axes.scatter(
                east_km[order],
                north_km[order],
                12,
                values,
                cmap=colours,
                vmin=0,
                vmax=top,
                linewidths=0,
            )
            axes.set(xlim=(-reach_km, reach_km), ylim=(-reach_km, reach_km), aspect="equal", facecolor="#e4e8ec")
            axes.locator_params(nbins=3)
            axes.tick_params(labelsize=8)
            axes.label_outer()
        figure.colorbar(dots, cax=row[-1].inset_axes((1.06, 0, 0.06, 1)), label=label)
    for axes, years in zip(panels[0], return_periods, strict=True):
        axes.set_title(f"{years:,g} years", fontsize=10)
    figure.supxlabel("km east and north of the centre", fontsize=9)
    return as_data_url(panels[0, 0], dense=True)
