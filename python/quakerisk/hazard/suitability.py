"""Whether a catalog suits some sites and their ground motion: what is out of reach, and out of the models' ranges."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.table import Origin
from quakerisk.hazard.gmm.branches import Gmm
from quakerisk.hazard.gmm.equation import Component
from quakerisk.hazard.gmm.model import GroundMotionModel
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.residuals import Residuals
from quakerisk.sources.regions import CRUST, INTERFACE, INTRASLAB
from quakerisk.sources.sphere import nearest_km
from quakerisk.sources.surfaces.columns import surfaces_in

# A longer catalog has its distances judged on a sample of about this size.
_EVENTS_JUDGED = 100_000
# A catalog that is thinned to about this size shows most sites to be in reach, at a fraction of the cost.
_EVENTS_TRIED_FIRST = 1000
# Other regions have names of the user's own, which say nothing about a model's fitness.
_STANDARD_REGIONS = {INTERFACE, INTRASLAB, CRUST}


def check_gridded(ground_motion: GroundMotion, regions_of_gridded: Indices) -> None:
    """A cloud of points has no top edge, from which Rx, Ry0 and the width would be measured."""
    branches = list(ground_motion.branches.values())
    for number in np.unique(regions_of_gridded):
        for model in branches[number].models:
            if undefined := sorted({"rx", "ry0", "width"}.intersection(model.inputs)):
                message = f"{model.name} needs {' and '.join(undefined)}, which a gridded rupture does not have"
                raise refuse("models", message, "Use another model, or give those ruptures another kind of surface")


def check_models(
    ground_motion: GroundMotion,
    earthquakes: pd.DataFrame,
    imts: Sequence[Imt],
    site_parameters: Mapping[str, Floats],
) -> None:
    """Refuse earthquakes for which a model has no value, such as those below a table, unless they shake nothing."""
    regions = earthquakes["tectonic_region"].cat
    all_branches = list(ground_motion.branches.values())
    for code, number in enumerate(ground_motion.region_numbers(regions.categories)):
        magnitudes = earthquakes["mag"].to_numpy()[regions.codes.to_numpy() == code]
        magnitudes = magnitudes[ground_motion.reach.km(regions.categories[code], magnitudes) >= 0]
        for model, its_imts in ground_motion.imts_by_model(all_branches[number], imts):
            if isinstance(model, GroundMotionModel):
                model.check_earthquakes(magnitudes, its_imts, site_parameters)


def model_warnings(
    ground_motion: GroundMotion,
    earthquakes: pd.DataFrame,
    region_numbers: Indices,
    site_parameters: Mapping[str, Floats],
    site_centre: tuple[float, float],
) -> list[str]:
    """Where a model is used beyond what it was made for. Distances are judged at the centre of the sites."""
    stride = len(earthquakes) // _EVENTS_JUDGED + 1
    columns = {name: earthquakes[name].to_numpy() for name in _core.RUPTURE_COLUMNS}
    warnings = []
    for number, (region, branches) in enumerate(ground_motion.branches.items()):
        rows = np.flatnonzero(region_numbers == number)
        if not len(rows):
            continue
        rupture_parameters = {"mag": columns["mag"][rows], "ztor": columns["ztor_km"][rows]}
        sampled_ruptures = np.column_stack([column[rows[::stride]] for column in columns.values()])
        sampled_distances = _distances_in_reach(sampled_ruptures, site_centre, ground_motion.max_distance_km)
        # Each sampled event counts for those that were skipped.
        distances = {name: np.repeat(column, stride) for name, column in sampled_distances.items()}
        if branches.weights_by_imt and not ground_motion.is_closed_form:
            warnings.append(
                "Weights of single IMTs apply to hazard curves alone; a field's model has its default weight."
            )
        for model in branches.models:
            warnings += _choice_warnings(model, region, ground_motion)
            warnings += model.range_warnings(rupture_parameters, "events")
            warnings += model.range_warnings(site_parameters, "sites")
            warnings += model.range_warnings(distances, "events")
    # The branches of one model say the same.
    return list(dict.fromkeys(warnings))


def _distances_in_reach(ruptures: Floats, place: tuple[float, float], max_distance_km: float) -> dict[str, Floats]:
    """Each kind of distance, of the ruptures that are near enough to shake the place."""
    matrix = _core.distances(ruptures, np.broadcast_to(place, (len(ruptures), 2)))
    distances = dict(zip(_core.DISTANCE_COLUMNS, matrix.T, strict=True))
    is_in_reach = distances["rrup"] <= max_distance_km
    return {name: column[is_in_reach] for name, column in distances.items()}


def _choice_warnings(model: Gmm, region: str, ground_motion: GroundMotion) -> list[str]:
    warnings = []
    if region != model.tectonic_region and {region, model.tectonic_region} <= _STANDARD_REGIONS:
        warnings.append(f"{model.name} is a model of {model.tectonic_region} events, used for {region} ones.")
    if model.total_only and ground_motion.between_event_share is None and ground_motion.correlation.spatial:
        warnings.append(f"{model.name} has only a total σ, all taken as within-event; see between_event_share.")
    if isinstance(model, GroundMotionModel):
        warnings += model.equation.notes()
        if ground_motion.horiz_comp_to_geom_mean and model.component != Component.GEOMETRIC_MEAN.value:
            warnings.append(f"{model.name} is not converted to the geometric mean: its component is {model.component}.")
    return warnings


def reach_warnings(
    residuals: Residuals, origin: Origin, earthquakes: pd.DataFrame, max_distance_km: float
) -> list[str]:
    """Sites that no earthquake can reach; if that is all of them, or they seem swapped, an error."""
    lon, lat = residuals.lon, residuals.lat
    # No point of a rupture is farther than this from its epicentre.
    rupture_extent_km = float((earthquakes["length_km"] / 2 + earthquakes["width_km"]).max())
    # The hypocentre of a true surface may lie at its very end.
    _, having_surface, _ = surfaces_in(earthquakes, slice(None))
    surface_length_km = float(earthquakes["length_km"].to_numpy()[having_surface].max(initial=0))
    rupture_extent_km += surface_length_km / 2
    is_never_shaken = _is_beyond(lon, lat, earthquakes, max_distance_km + rupture_extent_km)

    suspects = np.flatnonzero(is_never_shaken & (np.abs(lon) <= 90))
    swapped = suspects[~_is_beyond(lat[suspects], lon[suspects], earthquakes, max_distance_km)]
    if len(swapped):
        message = "the site is out of range of every earthquake, but in range with lon and lat exchanged"
        remedy = "They seem to be swapped: swap them back"
        rows = np.flatnonzero(np.isin(residuals.location, swapped)).tolist()
        raise InputError(*(origin.problem(row, "lon", message, remedy) for row in rows))
    if is_never_shaken.all():
        message = f"no earthquake of the catalog is within {max_distance_km:g} km of any site"
        remedy = "Check the coordinates and their signs, the sources, and max_distance_km"
        raise refuse("lon", message, remedy, origin.name)

    is_far = _is_beyond(lon, lat, earthquakes, max_distance_km + surface_length_km)
    far_rows = origin.rows[is_far[residuals.location]]
    if len(far_rows):
        return [
            f"{len(far_rows):,} rows of {origin.name}, from row {far_rows[0]}, are over {max_distance_km:g} km from "
            "every epicentre, so they shake little or not at all. Check their coordinates."
        ]
    return []


def _is_beyond(lon: Floats, lat: Floats, earthquakes: pd.DataFrame, distance_km: float) -> Flags:
    """Whether each place is over this distance from every epicentre."""
    thinned = earthquakes.iloc[:: len(earthquakes) // _EVENTS_TRIED_FIRST + 1]
    is_far = np.ones(len(lon), dtype=bool)
    for events in (thinned, earthquakes):
        if is_far.any():
            is_far[is_far] = nearest_km(lon[is_far], lat[is_far], events["lon"], events["lat"]) > distance_km
    return is_far
