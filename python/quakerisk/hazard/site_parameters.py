"""Every site's soil, from its own columns, a site model and the defaults, in that order."""

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.context import SOIL_INPUTS
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.sites import Sites, with_basin_depths


def complete_soil(ground_motion: GroundMotion, sites: Sites) -> tuple[dict[str, Floats], list[str]]:
    """A column for each of the soil's inputs, and warnings about what was assumed."""
    needed = {name for model in ground_motion._all_models for name in model.inputs}
    name, size, warnings = sites.origin.name, len(sites.lon), []
    remedy = "Give a vs30 column, a site model, or vs30 in the ground-motion settings"
    if ground_motion._site_model is not None:
        reach_km = ground_motion._site_model_reach_km
        sites, far = sites.filled_from(ground_motion._site_model, reach_km)
        remedy = f"The site model has none within {reach_km:g} km: raise site_model_reach_km, or give a default vs30"
        if len(far):
            warnings.append(
                f"{len(far):,} rows of {name}, from row {sites.origin.rows[far[0]]}, have no point of the site model "
                f"within {reach_km:g} km, and take their own soil or the default."
            )
    soil = {field: sites.parameters.get(field, np.full(size, np.nan)) for field in SOIL_INPUTS}
    soil |= {field: np.nan_to_num(soil[field], nan=value) for field, value in ground_motion._default_soil.items()}
    soil["vs30"] = np.nan_to_num(soil["vs30"], nan=ground_motion.vs30 or (np.nan if "vs30" in needed else 760))
    if len(unknown := np.flatnonzero(np.isnan(soil["vs30"]))):
        message = f"{len(unknown):,} of {size:,} rows have no Vs30, from row {sites.origin.rows[unknown[0]]}"
        raise refuse("vs30", message, remedy, name)
    for depth in sorted(needed & {"z1pt0", "z2pt5"}):
        if count := np.isnan(soil[depth]).sum():
            warnings.append(f"{count:,} rows of {name} have no {depth}; it is estimated from their Vs30.")
    return {field: np.nan_to_num(values) for field, values in with_basin_depths(soil).items()}, warnings
