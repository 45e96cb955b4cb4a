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
    usual = {"PortNumber": "P", "AccNumber": "A", "LocNumber": [f"L{i}" for i in range(size)], "CountryCode": "CL"}
    usual |= {"LocPerilsCovered": "QEQ", "LocCurrency": "USD", "Latitude": -33.0, "Longitude": -71.6}
    return pd.DataFrame(usual | {"BuildingTIV": 1.0} | columns)


def functions(**curves):
    tables = [pd.DataFrame({"taxonomy": name, "imt": "PGA"} | own) for name, own in (curves or {"a": CURVE}).items()]
    return qr.Vulnerability(pd.concat(tables, ignore_index=True))


def certain(**ratios):
    return functions(**{name: {"intensity": [0.01, 9], "loss_ratio": ratio} for name, ratio in ratios.items()})


USUAL = functions()


def portfolio(rows=None, vulnerability=USUAL, shaking=SET_BY_SOIL, **options):
    rows = qr.read_locations(locations() if rows is None else rows)
    return qr.Portfolio(rows, vulnerability, shaking, **{"mapping": {"risk_id": ["a"]}} | options)


def losses(model, n=1, seed=1):
    return qr.simulate(toys.repeated_event(n), model, seed=seed).losses


def grid(zones=3, points=12, seed=0):
    rng, zone = np.random.default_rng(seed), np.repeat(np.arange(zones), points)
    lon, lat = -71.9 + 0.5 * (zone + rng.random(len(zone))), rng.uniform(-34.5, -32.5, len(zone))
    return pd.DataFrame({"zone": [f"0{own}" for own in zone], "lon": lon, "lat": lat, "weight": rng.random(len(zone))})


def indonesia(folder, points=1):
    """Provinces, from their regencies' populations. Several `points` to a regency are scattered about its centre."""
    regencies = pd.read_csv(folder / "indonesia" / "regency_population.csv", dtype={"code": str})
    table = regencies.assign(zone=regencies["code"].str[:2]).loc[regencies.index.repeat(points)]
    table[["lon", "lat"]] += np.random.default_rng(0).normal(0, 0.12 * (points > 1), (len(table), 2))
    return table.reset_index(drop=True)


def sunda_sources():
    """Invented rates, along the south of Sumatra and Java and on a fault through Sumatra."""
    trench = [(93, 4), (101, -6), (106, -10), (115, -11), (115, -9), (107, -8), (102.5, -4.5), (95, 4.5)]
    fault = toys.zone(tectonic_region="crust", rate_per_year=1, max_mag=7.8, min_depth_km=None, max_depth_km=None)
    fault["properties"] = {key: own for key, own in fault["properties"].items() if key != "strike"}
    fault["properties"] |= {"dip": 90, "lower_depth_km": 18}
    fault["geometry"] = {"type": "LineString", "coordinates": [[95.5, 5.3], [104.7, -5.6]]}
    return toys.sources(toys.zone(trench, rate_per_year=25, max_mag=9, strike=300), fault)


def sunda_shaking(**options):
    models = {"interface": "ZhaoEtAl2006SInter", "crust": "BooreAtkinson2008"}
    return qr.GroundMotion(models, **{"vs30": 400, "max_distance_km": {"interface": 300, "crust": 200}} | options)


def shapes(mean, cov, p_zero, p_one):
    """Alpha and beta, by a general solver on the textbook moments."""
    aims = (np.array([mean, mean**2 * (1 + cov**2)]) - p_one) / (1 - p_zero - p_one)

    def misses(ln_shapes):
        alpha, beta = np.exp(ln_shapes)
        return np.log(beta * special.beta(1 + np.array([1, 2]) / alpha, beta) / aims)

    found = optimize.root(misses, [0, 1], method="lm")
    assert np.abs(found.fun).max() < 1e-8
    return np.exp(found.x)


def quantile(chance, level):
    """Eq. 3.29, at one of CURVE's levels."""
    mean, cov, p_zero, p_one = (CURVE[name][level] for name in ("loss_ratio", "cov", "p_zero", "p_one"))
    alpha, beta = shapes(mean, cov, p_zero, p_one)
    return (1 - (1 - np.clip((chance - p_zero) / (1 - p_zero - p_one), 0, 1)) ** (1 / beta)) ** (1 / alpha)
