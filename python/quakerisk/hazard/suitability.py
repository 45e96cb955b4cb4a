"""Whether a catalog suits a field: what is out of reach, and out of the models' ranges."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.base.errors import InputError, refuse
from quakerisk.hazard.gmm.context import DISTANCE_INPUTS
from quakerisk.sources.regions import CRUST, INTERFACE, INTRASLAB
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.sphere import centre, nearest_km

if TYPE_CHECKING:
    from quakerisk.hazard.gmf import GmfSampler


def model_warnings(field: "GmfSampler", earthquakes: pd.DataFrame, regions: Indices) -> list[str]:
    shaking, warnings = field.ground_motion, []
    # Distances are judged at the centre of the sites, for a sample of a long catalog.
    middle, stride = centre(field.lon, field.lat), len(earthquakes) // 100_000 + 1
    columns = {name: earthquakes[name].to_numpy() for name in RUPTURE_COLUMNS}
    for number, (region, models) in enumerate(shaking._models.items()):
        rows = np.flatnonzero(regions == number)
        if not len(rows):
            continue
        ruptures = np.column_stack([own[rows[::stride]] for own in columns.values()])
        distances = _core.distances(ruptures, np.broadcast_to(middle, (len(ruptures), 2)))
        in_reach = np.repeat(distances[distances[:, 0] <= shaking.max_distance_km], stride, axis=0)
        for model in models:
            if {region, model.tectonic_region} <= {INTERFACE, INTRASLAB, CRUST} and region != model.tectonic_region:
                warnings.append(f"{model.name} is a model of {model.tectonic_region} events, used for {region} ones.")
            if model.total_only and shaking._between_share is None and shaking.correlation.spatial:
                warnings.append(f"{model.name} has only a total σ, all taken as within-event; see between_event_share.")
            warnings += model._outside_range({"mag": columns["mag"][rows], "ztor": columns["ztor_km"][rows]}, "events")
            warnings += model._outside_range(field.site_parameters, "sites")
            warnings += model._outside_range(dict(zip(DISTANCE_INPUTS, in_reach.T, strict=True)), "events")
    return warnings


def reach_warnings(field: "GmfSampler", earthquakes: pd.DataFrame) -> list[str]:
    """Sites that no earthquake can reach; if that is all of them, or they seem swapped, an error."""
    lon, lat, origin = field.residuals.lon, field.residuals.lat, field.sites.origin
    range_km = field.ground_motion.max_distance_km
    reach_km = range_km + float((earthquakes["length_km"] / 2 + earthquakes["width_km"]).max())

    def beyond(site_lon: Floats, site_lat: Floats, limit_km: float) -> Flags:
        far = np.ones(len(site_lon), dtype=bool)
        # A thinned catalog settles most sites at a fraction of the cost.
        for events in (earthquakes.iloc[:: len(earthquakes) // 1000 + 1], earthquakes):
            if far.any():
                far[far] = nearest_km(site_lon[far], site_lat[far], events["lon"], events["lat"]) > limit_km
        return far

    far = beyond(lon, lat, reach_km)
    swapped = far & (np.abs(lon) <= 90)
    swapped[swapped] = ~beyond(lat[swapped], lon[swapped], range_km)
    if swapped.any():
        message = "the site is out of range of every earthquake, but in range with lon and lat exchanged"
        rows = np.flatnonzero(swapped[field.residuals.location]).tolist()
        raise InputError(
            *(origin.problem(row, "lon", message, "They seem to be swapped: swap them back") for row in rows)
        )
    if far.all():
        remedy = "Check the coordinates and their signs, the sources, and max_distance_km"
        raise refuse("lon", f"no earthquake of the catalog is within {range_km:g} km of any site", remedy, origin.name)
    unreached = origin.rows[beyond(lon, lat, range_km)[field.residuals.location]]
    if len(unreached):
        return [
            f"{len(unreached):,} rows of {origin.name}, from row {unreached[0]}, are over {range_km:g} km from "
            "every epicentre, so they shake little or not at all. Check their coordinates."
        ]
    return []
