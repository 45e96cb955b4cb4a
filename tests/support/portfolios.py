"""Small synthetic portfolios."""

import numpy as np
import pandas as pd
import toys
from scipy import optimize, special

import quakerisk as qr

EVENT = {"mag": 7.5, "lon": -71.8, "lat": -33.0, "depth_km": 30.0, "tectonic_region": "interface"}
CURVE = {
    "intensity": [0.05, 0.2, 0.5, 1.0, 2.0],
    "loss_ratio": [0.002, 0.04, 0.2, 0.5, 0.8],
    "cov": [5, 1.8, 1.0, 0.6, 0.3],
    "p_zero": [0.9, 0.4, 0.1, 0.02, 0],
    "p_one": [0, 0.001, 0.02, 0.1, 0.35],
}


def by_soil(imt, vs30):
    return np.log(vs30 / 1000), 0.0, 0.0


# The intensity in g is a thousandth of the Vs30.
SET_BY_SOIL = qr.GroundMotion({"all": by_soil}, spatial_correlation=None, vs30=500)


def locations(size=1, **columns):
    """An OED table of so many locations at one place, each worth 1. The columns given are added, or replace ours."""
    usual = {
        "PortNumber": "P",
        "AccNumber": "A",
        "LocNumber": [f"L{number}" for number in range(size)],
        "CountryCode": "CL",
        "LocPerilsCovered": "QEQ",
        "LocCurrency": "USD",
        "Latitude": -33.0,
        "Longitude": -71.6,
        "BuildingTIV": 1.0,
    }
    return pd.DataFrame(usual | columns)


def functions(**curves):
    """Vulnerability functions by name; by default CURVE, as "a"."""
    curves = curves or {"a": CURVE}
    tables = [pd.DataFrame({"taxonomy": name, "imt": "PGA"} | columns) for name, columns in curves.items()]
    return qr.Vulnerability(pd.concat(tables, ignore_index=True))


def certain(**ratios):
    """Functions that give these damage ratios in any shaking."""
    return functions(**{name: {"intensity": [0.01, 9], "loss_ratio": ratio} for name, ratio in ratios.items()})


USUAL = functions()
# The damage ratio is the intensity in g.
RISING = {"intensity": [0, 1], "loss_ratio": [0, 1]}
# These are exact in single precision.
EIGHTH_RATIOS = {"a": 0.375, "b": 0.125, "c": 0.75, "d": 0.5}
EIGHTHS = certain(**EIGHTH_RATIOS)
# A mapping with two heights, and two qualities of each.
HEIGHTS = pd.DataFrame(
    {
        "min_storeys": [1, 1, 4, 4],
        "max_storeys": [3, 3, None, None],
        "min_year": [None, 1990, None, 1990],
        "max_year": [1989, None, 1989, None],
        "weight": [0.1, 0.2, 0.4, 0.3],
        "risk_id": list("abcd"),
    }
)


def portfolio(rows=None, vulnerability=USUAL, shaking=SET_BY_SOIL, **options):
    rows = locations() if rows is None else rows
    options = {"mapping": {"risk_id": ["a"]}} | options
    return qr.Portfolio(qr.read_locations(rows), vulnerability, shaking, **options)


def losses(model, n=1, seed=1):
    return qr.simulate(toys.repeated_event(n), model, seed=seed).losses


def grid(zones=3, points=12, seed=0):
    """Weighted points in the zones "00", "01" and so on, which lie side by side from west to east."""
    rng = np.random.default_rng(seed)
    zone = np.repeat(np.arange(zones), points)
    lon = -71.9 + 0.5 * (zone + rng.random(len(zone)))
    lat = rng.uniform(-34.5, -32.5, len(zone))
    names = [f"0{number}" for number in zone]
    return pd.DataFrame({"zone": names, "lon": lon, "lat": lat, "weight": rng.random(len(zone))})


def varied_locations(size):
    """With two coverages, a deductible and several heights. Half of them are known only by their zone."""
    rows = qr.synthetic_locations(size, grid(), seed=0, values="perturbed-flat", unknown_share=0.5)
    return rows.assign(ContentsTIV=500.0, LocDed1Building=100.0, NumberOfStoreys=np.arange(size) % 6)


def realistic_portfolio(rows, *, zones=None, shaking=toys.SHAKING):
    """With uncertain places, heights and qualities, two IMTs, and correlated damage."""
    weak = CURVE | {"intensity": np.array(CURVE["intensity"]) / 2}
    curves = functions(a=weak, b=CURVE, c=weak | {"imt": "SA(1.0)"}, d=CURVE | {"imt": "SA(1.0)"})
    zones = grid() if zones is None else zones
    return portfolio(rows, curves, shaking, mapping=HEIGHTS, zones=zones, damage_correlation=0.3)


def indonesia(folder, points=1):
    """Provinces, from their regencies' populations. Several `points` to a regency are scattered about its centre."""
    regencies = pd.read_csv(folder / "indonesia" / "regency_population.csv", dtype={"code": str})
    table = regencies.assign(zone=regencies["code"].str[:2]).loc[regencies.index.repeat(points)]
    if points > 1:
        table[["lon", "lat"]] += np.random.default_rng(0).normal(0, 0.12, (len(table), 2))
    return table.reset_index(drop=True)


def sunda_sources():
    """Invented rates, along the south of Sumatra and Java and on a fault through Sumatra."""
    trench = [(93, 4), (101, -6), (106, -10), (115, -11), (115, -9), (107, -8), (102.5, -4.5), (95, 4.5)]
    fault = toys.zone(tectonic_region="crust", rate_per_year=1, max_mag=7.8, min_depth_km=None, max_depth_km=None)
    del fault["properties"]["strike"]
    fault["properties"] |= {"dip": 90, "lower_depth_km": 18}
    fault["geometry"] = {"type": "LineString", "coordinates": [[95.5, 5.3], [104.7, -5.6]]}
    return toys.sources(toys.zone(trench, rate_per_year=25, max_mag=9, strike=300), fault)


def sunda_shaking(**options):
    models = {"interface": "ZhaoEtAl2006SInter", "crust": "BooreAtkinson2008"}
    usual = {"vs30": 400, "max_distance_km": {"interface": 300, "crust": 200}}
    return qr.GroundMotion(models, **usual | options)


def shapes(mean, cov, p_zero, p_one):
    """Kumaraswamy's alpha and beta, by a general solver on the textbook moments."""
    aims = (np.array([mean, mean**2 * (1 + cov**2)]) - p_one) / (1 - p_zero - p_one)

    def misses(ln_shapes):
        alpha, beta = np.exp(ln_shapes)
        return np.log(beta * special.beta(1 + np.array([1, 2]) / alpha, beta) / aims)

    found = optimize.root(misses, [0, 1], method="lm")
    assert np.abs(found.fun).max() < 1e-8
    return np.exp(found.x)


def quantile(chance, level):
    """The damage ratio by eq. 3.29 of Scheingraber (2018), at one of CURVE's levels."""
    mean, cov, p_zero, p_one = (CURVE[name][level] for name in ("loss_ratio", "cov", "p_zero", "p_one"))
    alpha, beta = shapes(mean, cov, p_zero, p_one)
    partial_chance = np.clip((chance - p_zero) / (1 - p_zero - p_one), 0, 1)
    return (1 - (1 - partial_chance) ** (1 / beta)) ** (1 / alpha)
