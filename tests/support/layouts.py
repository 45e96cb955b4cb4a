"""Synthetic sources and towns, laid out in km east and north of an origin."""

import numpy as np
import pandas as pd
import toys

import quakerisk as qr

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)
ORIGIN = (22.0, 38.5)
CRUST = {"all": "BooreEtAl2014"}


def lon_lat(places_km, origin=ORIGIN):
    east_km, north_km = np.array(places_km, dtype=float).T
    lon = origin[0] + east_km / (KM_PER_DEGREE * np.cos(np.radians(origin[1])))
    return np.column_stack([(lon + 180) % 360 - 180, origin[1] + north_km / KM_PER_DEGREE])


def polygon(*corners_km):
    return {"type": "Polygon", "coordinates": [lon_lat([*corners_km, corners_km[0]]).tolist()]}


def box(west_km, south_km, east_km, north_km):
    return polygon((west_km, south_km), (east_km, south_km), (east_km, north_km), (west_km, north_km))


def trace(*places_km, origin=ORIGIN):
    return {"type": "LineString", "coordinates": lon_lat(places_km, origin).tolist()}


def points(places_km):
    return {"type": "MultiPoint", "coordinates": lon_lat(places_km).tolist()}


def grid_km(half_width_km, spacing_km):
    """The centres of the cells of a square around the origin."""
    steps_km = np.arange(-half_width_km + spacing_km / 2, half_width_km, spacing_km)
    return np.stack(np.meshgrid(steps_km, steps_km), axis=-1).reshape(-1, 2)


def source(name, geometry, rate=None, **given):
    """A GeoJSON feature. Without a rate, it needs `mags` and `rates`."""
    properties = {"id": name, "tectonic_region": "crust"}
    if rate is not None:
        properties |= {"rate_per_year": rate, "b_value": 1.0, "min_mag": 5.0, "max_mag": 7.3}
    if "planes" not in given:
        properties["dip"] = 90
    return {"type": "Feature", "geometry": geometry, "properties": properties | given}


def model(*features):
    return qr.read_sources(toys.collection(*features))


def towns(*places_and_values, models=CRUST, origin=ORIGIN, strength=1.0):
    """Each town is km east, km north and a value. It has three sites 2 km apart, with masonry and frames at each."""
    rows = []
    for east_km, north_km, value in places_and_values:
        for lon, lat in lon_lat(np.add([(-1, -0.6), (1, -0.6), (0, 1.1)], (east_km, north_km)), origin):
            rows += [(lon, lat, "masonry", value / 9), (lon, lat, "frame", value * 2 / 9)]
    assets = pd.DataFrame(rows, columns=["lon", "lat", "taxonomy", "structural"])
    exposure = qr.Exposure(assets.assign(id=range(len(assets)), number=100))
    curves = {
        "taxonomy": ["masonry"] * 3 + ["frame"] * 3,
        "imt": "SA(0.6)",
        "damage_state": ["slight", "heavy", "collapse"] * 2,
        "median": strength * np.array([0.2, 0.55, 1.1, 0.35, 0.95, 2.0]),
        "beta": 0.6,
        "loss_ratio": [0.05, 0.4, 1.0] * 2,
    }
    return qr.BuildingStock(exposure, qr.Fragility(curves), qr.GroundMotion(models, vs30=450), damage="expected")
