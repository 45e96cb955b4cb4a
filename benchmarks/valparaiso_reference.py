"""Valparaíso's buildings: their job, their place, and their average annual loss as other programs computed it."""

import numpy as np
import toys
from agreement import assert_within_errors

from quakerisk.sources.sphere import distance_km

CENTRE_LON, CENTRE_LAT = -71.57, -33.03
# In USD, with the relative standard error. docs/measurements.md gives their origins.
REFERENCE_AAL = {
    # An independent NumPy model.
    "point ruptures": (50.6e6, 0.014),
    # OpenQuake's classical hazard curves, which have no sampling error.
    "job.ini": (119.8e6, 0.0),
}


def buildings_job(datasets, size):
    """With the catalog of the 2024 paper: point ruptures, uniform in magnitude."""
    folder = datasets / "valparaiso"
    sources = str(folder / "source_zones.geojson")
    return {
        "catalog": {"sources": sources, "size": size, "sampling": "uniform-magnitude", "rupture": "point"},
        "ground_motion": {"models": toys.MODELS, "vs30": 500},
        "buildings": {"exposure": str(folder / "exposure.csv"), "fragility": str(folder / "fragility.csv")},
    }


def distance_from_centre_km(events):
    return distance_km(events["lon"], events["lat"], CENTRE_LON, CENTRE_LAT)


def assert_reference_aal(results, model):
    buildings = results.summary["systems"]["buildings"]
    reference, relative_error = REFERENCE_AAL[model]
    standard_error = np.hypot(buildings["average_annual_loss_error"], relative_error * reference)
    assert_within_errors(buildings["average_annual_loss"], reference, standard_error)
