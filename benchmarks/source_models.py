"""Source models and exposures on which the selection is judged. It was not developed on them: keep it so.

The rates, values and fragility curves of the synthetic ones are made up.
"""

from dataclasses import dataclass, field

import numpy as np
import toys
from brute_force import Effort
from layouts import ORIGIN, box, grid_km, model, points, polygon, source, towns, trace

import quakerisk as qr

# A fault's ruptures are slower to draw than a zone's, and lie closer together, so that fewer serve.
WITH_FAULTS = Effort(ruptures=4_000_000, losses=2_000_000)
# Where the objective is high over a wide area, the ruptures are spread thin.
BROAD_PEAKS = Effort(ruptures=16_000_000, losses=8_000_000)


@dataclass(frozen=True)
class Problem:
    sources: qr.SourceModel
    stock: qr.BuildingStock
    return_periods: tuple[int, ...] = (100, 1000)
    approach: str = "occurrence"
    rupture: str = "finite"
    sampling: str = "focused"
    catalog_size: int = 10_000
    effort: Effort = field(default_factory=Effort)
    # Where one source causes much of the loss on either side of a meridian.
    dividing_lon: float | None = None


def overlapping_zones():
    """The town lies in a broad zone alone. The rate is highest 8 km away, where two more overlap it."""
    sources = model(
        source("Broad", box(-70, -60, 70, 60), 0.25, depth_km=10),
        source("Graben", polygon((6, -45), (40, -35), (34, 50), (8, 40)), 0.07, depth_km=8, rake=-90, dip=55),
        source("Belt", box(-35, 5, 60, 32), 0.06, depth_km=12, b_value=0.85, max_mag=7.0),
    )
    return Problem(sources, towns((0, 0, 1e9)))


def faults_in_a_zone():
    characteristic = {"magnitudes": "characteristic", "lower_depth_km": 16}
    sources = model(
        source("Background", box(-50, -50, 50, 50), 0.22, min_depth_km=4, max_depth_km=16, max_mag=6.8),
        source("Near", trace((-9, -22), (-13, 18)), 0.012, max_mag=6.8, **characteristic),
        source("Long", trace((10, -55), (24, 0), (27, 50)), 0.05, max_mag=7.5, **characteristic),
    )
    return Problem(sources, towns((0, 0, 1e9)), effort=WITH_FAULTS)


def dipping_fault():
    """One town is on the hanging wall of a thrust, and a smaller one on its footwall."""
    thrust = source("Thrust", trace((-14, -45), (-8, 40)), 0.08, dip=30, rake=90, lower_depth_km=20, max_mag=7.5)
    sources = model(thrust, source("Background", box(-50, -50, 50, 50), 0.05, depth_km=10, max_mag=6.5))
    return Problem(sources, towns((3, 6, 1e9), (-22, -9, 4e8), models={"all": "ChiouYoungs2008"}), effort=WITH_FAULTS)


def logic_trees():
    """Twelve branches, which disagree on a border, the b-value, the greatest magnitude and a fault's rate."""
    branches = {}
    for border_km, fault_rate, border_weight in ((-7, 0.01, 0.6), (9, 0.025, 0.4)):
        for b_value, b_weight in ((0.85, 0.25), (1.0, 0.5), (1.15, 0.25)):
            for max_mag, mag_weight in ((6.7, 0.7), (7.4, 0.3)):
                shared = {"b_value": b_value, "max_mag": max_mag, "depth_km": 10}
                branch = model(
                    source("Active", box(-55, -45, border_km, 45), 0.18, **shared),
                    source("Quiet", box(border_km, -45, 55, 45), 0.06, **shared),
                    source("Fault", trace((-30, 21), (35, 15)), fault_rate, min_mag=5.8, lower_depth_km=15),
                )
                branches[f"{border_km} {b_value} {max_mag}"] = branch, border_weight * b_weight * mag_weight
    models = {"all": {"AkkarBommer2010": 0.3, "BooreAtkinson2008": 0.3, "CampbellBozorgnia2008": 0.4}}
    return Problem(qr.SourceModel.from_branches({"all": branches}), towns((0, 0, 1e9), models=models))


def gridded_seismicity():
    """Smoothed seismicity on a 7 km grid with magnitudes 0.2 apart, and a swarm of one magnitude at one point."""
    places_km = grid_km(63, 7)
    weights = np.ones(len(places_km))
    for centre_km, height in (((16, -9), 5), ((-24, 20), 9)):
        weights += height * np.exp(-((places_km - centre_km) ** 2).sum(axis=1) / 14**2)
    mags = np.arange(5.1, 7.4, 0.2).round(1)
    binned = {"mags": mags.tolist(), "rates": (0.12 * 10 ** (5.1 - mags)).tolist(), "depth_km": 9}
    sources = model(
        source("Grid", points(places_km), weights=(weights / weights.sum()).tolist(), **binned),
        source("Swarm", points([(-6, -19)]), mags=[5.6], rates=[0.002], depth_km=6),
    )
    return Problem(sources, towns((0, 0, 1e9)))


def mechanisms_and_depths():
    """The commonest plane and depth shake least."""
    planes = [[0.5, 110, 50, -90], [0.15, 30, 90, 0], [0.35, 290, 35, 90]]
    depths = [[0.25, 5], [0.3, 13], [0.45, 24]]
    zone = source("Zone", box(-45, -45, 45, 45), 0.3, planes=planes, depths=depths, lower_depth_km=32)
    return Problem(model(zone), towns((0, 0, 1e9), (7, 4, 3e8), models={"all": "CampbellBozorgnia2008"}))


def two_regions():
    """A slab lies under a crustal zone, so that one epicentre and magnitude can be two very different earthquakes."""
    slab = {"tectonic_region": "intraslab", "min_depth_km": 50, "max_depth_km": 80, "min_mag": 5.5, "max_mag": 7.9}
    sources = model(
        source("Crust", box(-45, -45, 45, 45), 0.06, depth_km=10),
        source("Slab", box(-20, -50, 60, 50), 0.2, dip=60, **slab),
    )
    models = {"crust": "ZhaoEtAl2006Asc", "intraslab": "ZhaoEtAl2006SSlab"}
    return Problem(sources, towns((0, 0, 1e9), models=models), effort=BROAD_PEAKS)


def near_tie():
    """Two towns in one zone, whose values differ by a tenth."""
    sources = model(source("Zone", box(-65, -35, 65, 35), 0.3, depth_km=10))
    return Problem(sources, towns((-33, 0, 1e9), (33, 4, 0.9e9)), dividing_lon=ORIGIN[0])


def wide_exposure():
    """Eight towns over 170 km."""
    places_and_values = [(-85, 10, 5), (-55, -25, 3), (-38, -8, 4), (0, 30, 2)]
    places_and_values += [(18, -20, 3), (47, 12, 6), (62, -4, 3), (85, 35, 2)]
    sources = model(
        source("West", box(-120, -60, -10, 60), 0.3, depth_km=10, max_mag=7.6),
        source("East", box(-10, -60, 120, 60), 0.25, depth_km=10, b_value=0.9),
    )
    stock = towns(*((east, north, 1e8 * value) for east, north, value in places_and_values))
    return Problem(sources, stock, effort=BROAD_PEAKS)


def by_exceedance():
    sources = model(
        source("Inner", box(-25, -30, 12, 20), 0.05, depth_km=8, max_mag=6.6),
        source("Outer", box(-60, -55, 60, 55), 0.2, depth_km=12, max_mag=7.5),
        source("Fault", trace((30, -40), (19, 35)), 0.015, dip=60, rake=-90, min_mag=6.0, lower_depth_km=15),
    )
    return Problem(sources, towns((0, 0, 1e9), models={"all": "AkkarBommer2010"}), approach="exceedance")


def date_line():
    """The town has sites on both sides of the 180th meridian, and the fault crosses it."""
    origin = (180.0, -16.8)
    halves = [
        [[[west, -17.3], [east, -17.3], [east, -16.3], [west, -16.3], [west, -17.3]]]
        for west, east in ((179.5, 180), (-180, -179.5))
    ]
    sources = model(
        source("Zone", {"type": "MultiPolygon", "coordinates": halves}, 0.3, depth_km=10),
        source("Fault", trace((-35, -22), (35, -12), origin=origin), 0.02, lower_depth_km=15),
    )
    return Problem(sources, towns((0.3, 0, 1e9), origin=origin))


def valparaiso(datasets):
    """The real zones and stock, with the catalog of the 2024 paper. Its losses cost far more than a toy town's."""
    folder = datasets / "valparaiso"
    exposure, fragility = qr.read_exposure(folder / "exposure.csv"), qr.read_fragility(folder / "fragility.csv")
    stock = qr.BuildingStock(exposure, fragility, toys.SHAKING, damage="expected")
    effort = Effort(
        survey_events=150_000, ruptures=4_000_000, losses=250_000, sample_numbers=60_000, cells_per_resolution=2
    )
    sources = qr.read_sources(folder / "source_zones.geojson")
    return Problem(sources, stock, rupture="point", sampling="uniform-magnitude", catalog_size=20_000, effort=effort)


def _town_in_papua_new_guinea(source_file, lon, lat):
    """The national model's sources, under one of its ground-motion models for each region. The town is synthetic."""
    models = {
        "all": "BooreAtkinson2008",
        "interface": "ZhaoEtAl2006SInter",
        "Subduction InteraSlab": "ZhaoEtAl2006SSlab",
    }
    return Problem(qr.read_sources(source_file), towns((0, 0, 1e9), models=models, origin=(lon, lat), strength=2))


def lae_with_faults(datasets):
    return _town_in_papua_new_guinea(datasets / "png-hazard-model" / "source_model_as_cs.xml", 147.0, -6.72)


def port_moresby_with_zones(datasets):
    return _town_in_papua_new_guinea(datasets / "png-hazard-model" / "source_model_az.xml", 147.18, -9.44)


def izmir(datasets):
    """ESHM20's area sources, under Akkar and Bommer (2010) in place of its own models. The towns are synthetic."""
    sources = qr.read_sources(datasets / "models/turkey-eshm20/asm_ver12e_winGT_fs017_lo_abgrs_maxmag_low.xml")
    stock = towns((0, 0, 1e9), (25, 22, 3e8), models={"all": "AkkarBommer2010"}, origin=(27.14, 38.42))
    return Problem(sources, stock)


SYNTHETIC = [
    overlapping_zones,
    faults_in_a_zone,
    dipping_fault,
    logic_trees,
    gridded_seismicity,
    mechanisms_and_depths,
    two_regions,
    near_tie,
    wide_exposure,
    by_exceedance,
    date_line,
]
# These take the folder of the data sets.
REAL = [valparaiso, lae_with_faults, port_moresby_with_zones, izmir]
