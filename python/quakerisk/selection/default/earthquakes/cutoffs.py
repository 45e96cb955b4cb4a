"""Whether a scenario sits at a limit of the model, and not at a peak of its own.

The objective falls to zero beyond a source's magnitudes, beyond the model's sources, and beyond the largest distance.
A maximum within about one resolution of such a limit is the limit's doing: Z would go on rising if the model did.
"""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.earthquakes.landscape import Causes
from quakerisk.selection.default.earthquakes.nodes import RuptureMaker
from quakerisk.selection.default.earthquakes.representative import Earthquake
from quakerisk.selection.default.severity import SeverityGauge
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.cells import Cells
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.sphere import distance_km, east_and_north, positions_km
from quakerisk.systems.engine_model import EngineModel, LocatedModel

# In resolutions. The kernel moves a maximum this far inside a limit at most.
_AT_LIMIT = 1.25
# A limit counts if sources with this share of the objective have it.
_SHARE_AT_LIMIT = 0.5

# The edge is sought among so many epicentres, within this distance, in strips of this half-width in resolutions.
_EPICENTRES = 4000
_SURROUNDINGS_KM = 60
_STRIP_WIDTH = 1.5
_DIRECTIONS = 32
# Fewer distinct epicentres than this are lone points, and fill no area that could have an edge.
_FEWEST_IN_AREA = 12

# In ln(intensity): the drop in severity by which a shorter reach shows that it matters.
_NOTABLE_DROP = 0.15


def cutoff_warnings(
    scenario: Earthquake,
    causes: Causes,
    source_of_node: Indices,
    maker: RuptureMaker | None,
    model: EngineModel,
    resolution: Resolution,
    rng: np.random.Generator,
) -> list[str]:
    """Each goes on from "The scenario"."""
    warnings = _magnitude_warnings(scenario, causes, source_of_node, maker, resolution)
    if _is_at_edge(scenario.event, causes, maker, resolution, rng):
        warnings.append(
            "lies at the edge of the source model, which sets its place: check that the model reaches far enough"
        )
    if isinstance(model, LocatedModel) and _is_at_reach(scenario.event, model, resolution):
        warnings.append("lies at the edge of max_distance_km, which sets its place: raise max_distance_km")
    return warnings


def _magnitude_warnings(
    scenario: Earthquake, causes: Causes, source_of_node: Indices, maker: RuptureMaker | None, resolution: Resolution
) -> list[str]:
    terms = causes.near(scenario.point)
    near = np.flatnonzero(terms > terms.max() * np.finfo(np.float32).eps)
    recipes = causes.nodes.recipes
    if maker is None or recipes is None:
        by_source = causes.nodes.catalog.events["mag"].groupby(source_of_node)
        least, greatest = (by_source.transform(end).to_numpy()[near] for end in ("min", "max"))
    else:
        least, greatest = maker.patches.event_mag_limits(recipes.patch[near])
    mag = scenario.event["mag"].item()
    # A single magnitude is the source's nature, and no cut.
    weights = terms[near] * (greatest > least) / terms[near].sum()

    warnings = []
    for limits, which, change in (
        (least, "least", "a lower one would give a smaller"),
        (greatest, "greatest", "a higher one would give a larger"),
    ):
        at_limit = weights * (np.abs(mag - limits) <= _AT_LIMIT * resolution.mag)
        if at_limit.sum() >= _SHARE_AT_LIMIT:
            key = "min_mag" if which == "least" else "max_mag"
            warnings.append(
                f"sits at its source's {which} magnitude, {limits[at_limit.argmax()]:.3g} ({key}), so that cut-off and "
                f"not a peak sets it: {change} earthquake"
            )
    return warnings


def _is_at_edge(
    event: pd.DataFrame, causes: Causes, maker: RuptureMaker | None, resolution: Resolution, rng: np.random.Generator
) -> bool:
    """Whether epicentres fill an area behind it, and there are none ahead."""
    lon, lat = event["lon"].item(), event["lat"].item()
    reach_km = max(_SURROUNDINGS_KM, 4 * resolution.km)
    events = causes.nodes.catalog.events if maker is None else _area_ruptures_around(event, reach_km, maker, rng)
    if events is None:
        return False
    epicentres = np.unique(events[["lon", "lat"]].to_numpy(), axis=0)
    epicentres = epicentres[distance_km(epicentres[:, 0], epicentres[:, 1], lon, lat) < reach_km]
    if len(epicentres) < _FEWEST_IN_AREA:
        return False
    offsets_km = positions_km(*epicentres.T) @ np.array(east_and_north(np.array(lon), np.array(lat))).T
    extents = _extents_by_direction(offsets_km / resolution.km)
    goes_on = extents > _AT_LIMIT
    behind, left, right = (np.roll(goes_on, turn * _DIRECTIONS // 4) for turn in (2, 1, 3))
    return bool((~goes_on & behind & (left | right)).any())


def _area_ruptures_around(
    event: pd.DataFrame, reach_km: float, maker: RuptureMaker, rng: np.random.Generator
) -> pd.DataFrame | None:
    """Evenly over all sources, whatever their rates. None if the event's own source ends where nature does."""
    patches = maker.patches
    its_patch = int((patches.source_ids == event["source"].item()).argmax())
    if patches.sources[patches.source_numbers[its_patch]].has_natural_edges:
        return None
    to_centres_km = distance_km(patches.centres[:, 0], patches.centres[:, 1], event["lon"].item(), event["lat"].item())
    nearby = np.flatnonzero(to_centres_km < reach_km + patches.sizes_km)
    nearby_points = np.unique(patches.centres[nearby[patches.sizes_km[nearby] == 0], :2], axis=0)
    is_lone_point = patches.sizes_km[its_patch] == 0 and len(nearby_points) < _FEWEST_IN_AREA
    if is_lone_point or not len(nearby):
        return None
    # One bin holds all magnitudes.
    cells = Cells.of(patches, nearby, mag_step=100)
    recipes, rates = cells.draw(np.maximum(cells.sizes_km, maker.resolution.km) ** 2, _EPICENTRES, 1, rng)
    return maker.catalog(recipes, rates).events


def _extents_by_direction(offsets: Floats) -> Floats:
    """How far the points reach along a strip, in each direction."""
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    along = offsets @ np.array([np.cos(angles), np.sin(angles)])
    across = offsets @ np.array([-np.sin(angles), np.cos(angles)])
    return np.asarray(np.max(along, axis=0, where=np.abs(across) < _STRIP_WIDTH, initial=0))


def _is_at_reach(event: pd.DataFrame, model: LocatedModel, resolution: Resolution) -> bool:
    catalog = Catalog.from_checked_columns(event, np.ones(1), None)
    severity = SeverityGauge(model).measure(catalog)[0, 0]
    with_shorter_reach = SeverityGauge(model, _AT_LIMIT * resolution.km).measure(catalog)[0, 0]
    return bool(severity - with_shorter_reach > _NOTABLE_DROP)
