"""The report's map: the catalog, the exposure, the scenarios and the known earthquakes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.jobs.outcome import Outcome
from quakerisk.jobs.system import System
from quakerisk.report.drawing import INK, colour
from quakerisk.report.map_frame import MapFrame
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.floating import places_in
from quakerisk.sources.sphere import KM_PER_DEGREE
from quakerisk.sources.surfaces.columns import SURFACE, WINDOW_COLUMNS
from quakerisk.sources.surfaces.mesh import lon_lat_depth
from quakerisk.sources.surfaces.sections import WHOLE_WINDOW
from quakerisk.sources.surfaces.surface import Sections, surface_of

# One for each system.
_MARKERS = ("*", "P", "X", "D")
_POINTS_PER_SIDE = 50
# More would only cover each other.
_EPICENTRES_SHOWN = 20_000

_Event = Mapping[Any, Any]


def scenario_map(outcomes: Sequence[Outcome], historical: Catalog | None) -> str:
    frame = MapFrame(outcomes[0].system.model.footprint().centre)
    _draw_epicentres(frame, outcomes[0].losses.catalog)
    for system_number, outcome in enumerate(outcomes):
        _draw_exposure(frame, outcome.system)
        for number, scenario in enumerate(outcome.scenarios):
            _draw_range(frame, scenario, colour(number))
            _draw_rupture(frame, scenario, colour(number))
            _mark_scenario(frame, scenario, number, outcome.system, system_number)
    if historical:
        for event in historical.to_frame().to_dict("records"):
            _mark_known_earthquake(frame, event)
    return frame.finish()


def _draw_epicentres(frame: MapFrame, catalog: Catalog) -> None:
    events = catalog.events.iloc[:_EPICENTRES_SHOWN]
    x, y = frame.place(events["lon"].to_numpy(), events["lat"].to_numpy())
    frame.axes.plot(x, y, ".", color="#c9d0d7", markersize=2, rasterized=True, label="Catalog's epicentres", zorder=0.5)


def _draw_exposure(frame: MapFrame, system: System) -> None:
    footprint = system.model.footprint()
    if footprint.lines is not None:
        # A gap after each line lets one call draw them all.
        with_gaps = np.pad(footprint.lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
        x, y = frame.place(*with_gaps.T)
        frame.axes.plot(x, y, ".-", color="#8c6d46", linewidth=0.7, markersize=4, label="Lines", zorder=0.8)
    dot_areas = 2 + 60 * footprint.weight / footprint.weight.max()
    x, y = frame.place(footprint.lon, footprint.lat, keep_in_view=True)
    shade = INK if footprint.lines is None else "#a4133c"
    label = None if system.is_part else footprint.legend
    frame.axes.scatter(x, y, dot_areas, color=shade, alpha=0.55, linewidths=0, rasterized=True, label=label)


def _draw_range(frame: MapFrame, scenario: _Event, shade: str) -> None:
    """The box of the epicentres that are statistically as good. Not every method gives one."""
    west, east = scenario["lon_low"], scenario["lon_high"]
    south, north = scenario["lat_low"], scenario["lat_high"]
    if west < east:
        x, y = frame.place([west, east, east, west, west], [south, south, north, north, south], keep_in_view=True)
        frame.axes.plot(x, y, "--", color=shade, linewidth=1)


def _draw_rupture(frame: MapFrame, scenario: _Event, shade: str) -> None:
    if scenario.get(SURFACE):
        outlines = [ring[:, :2].T for ring in _rings_of_window(scenario)]
    else:
        outlines = [np.array(_surface_projection(scenario))] if scenario["length_km"] > 0 else []
    for lon, lat in outlines:
        x, y = frame.place(lon, lat, keep_in_view=True)
        frame.axes.fill(x, y, facecolor=(shade, 0.07), edgecolor=shade, linewidth=1)


def _rings_of_window(event: _Event) -> list[Floats]:
    """Around the part of its true surface that breaks, as rows of lon, lat and depth."""
    surface = surface_of(event[SURFACE])
    window = np.array([[event[name] for name in WINDOW_COLUMNS]])
    if (window == WHOLE_WINDOW).all() or not isinstance(surface, Sections):
        return surface.rings()
    side = np.linspace(0, 1, _POINTS_PER_SIDE)
    along = np.concatenate([side, np.ones_like(side), side[::-1], np.zeros_like(side)])
    places = places_in(window, along, np.roll(along, _POINTS_PER_SIDE))
    return [lon_lat_depth(section.mesh.at(*places)) for section in surface.sections]


def _surface_projection(event: _Event) -> tuple[Floats, Floats]:
    """The longitudes and latitudes of the rupture's four corners."""
    strike, dip = np.radians([event["strike"], event["dip"]])
    # From the epicentre to the top edge, counted in the direction of the dip.
    top_edge_km = -(event["depth_km"] - event["ztor_km"]) / np.tan(dip) if dip > 0 else -event["width_km"] / 2
    along_strike_km = np.array([-1, 1, 1, -1]) * event["length_km"] / 2
    across_strike_km = top_edge_km + np.array([0, 0, 1, 1]) * event["width_km"] * np.cos(dip)
    east_km = along_strike_km * np.sin(strike) + across_strike_km * np.cos(strike)
    north_km = along_strike_km * np.cos(strike) - across_strike_km * np.sin(strike)
    lon = event["lon"] + east_km / (KM_PER_DEGREE * np.cos(np.radians(event["lat"])))
    lat = event["lat"] + north_km / KM_PER_DEGREE
    return lon, lat


def _mark_scenario(frame: MapFrame, scenario: _Event, number: int, system: System, system_number: int) -> None:
    # A star looks smaller than the other markers.
    first_size_pt = 22 if system_number == 0 else 16
    # Two return periods can share an event: the later marker is smaller, so that both show.
    size_pt = max(first_size_pt - 2.5 * number, 8)
    marker = _MARKERS[system_number % len(_MARKERS)]
    label = f"{system.heading}, {scenario['return_period']:,g} years: M {scenario['mag']:.1f}"
    x, y = frame.place(scenario["lon"], scenario["lat"], keep_in_view=True)
    frame.axes.plot(x, y, marker, color=colour(number), markeredgecolor="white", markersize=size_pt, label=label)


def _mark_known_earthquake(frame: MapFrame, event: _Event) -> None:
    (x,), (y,) = frame.place(event["lon"], event["lat"], keep_in_view=True)
    frame.axes.plot(x, y, "s", color="black", markerfacecolor="white", markersize=6)
    label = f"{event['event_id']}, M {event['mag']:.1f}"
    frame.axes.annotate(label, (x, y), (6, 3), textcoords="offset points", fontsize=8, parse_math=False)
