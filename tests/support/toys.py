"""Small synthetic inputs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import quakerisk as qr
from quakerisk.base.table import Table
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.gmm.equation import Equation, Moments
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.sites import Sites
from quakerisk.sources.draws import Draws

MODELS = {"interface": "MontalvaEtAl2017SInter", "intraslab": "MontalvaEtAl2017SSlab"}
SHAKING = qr.GroundMotion(MODELS, vs30=500)
STATES = ["slight", "moderate", "extensive", "complete"]
RATIOS = [0.02, 0.1, 0.5, 1.0]


def fragility_frame():
    """Three classes, each with its IMT and the medians and betas of its damage states."""
    classes = [
        ("adobe", "PGA", [0.17, 0.41, 0.53, 0.72], [0.37, 0.33, 0.33, 0.35]),
        ("brick", "PGA", [0.45, 0.95, 1.14, 1.47], [0.31, 0.32, 0.31, 0.37]),
        ("tower", "SA(1.0)", [0.09, 0.25, 0.38, 0.67], [0.36, 0.43, 0.44, 0.55]),
    ]
    rows = []
    for taxonomy, imt, medians_g, betas in classes:
        for state, median_g, beta, loss_ratio in zip(STATES, medians_g, betas, RATIOS, strict=True):
            rows.append((taxonomy, imt, state, median_g, beta, loss_ratio))
    return pd.DataFrame(rows, columns=["taxonomy", "imt", "damage_state", "median", "beta", "loss_ratio"])


def exposure_frame(size=60, seed=0):
    """Assets near Valparaíso, about three to a site."""
    rng = np.random.default_rng(seed)
    cell = rng.integers(size // 3 + 1, size=size)
    number = rng.integers(1, 150, size)
    return pd.DataFrame(
        {
            "id": [f"a{i}" for i in range(size)],
            "lon": (-71.6 + 0.1 * rng.random(size)).round(4)[cell],
            "lat": (-33.1 + 0.1 * rng.random(size)).round(4)[cell],
            "taxonomy": rng.choice(["adobe", "brick", "tower"], size),
            "number": number,
            "structural": (number * rng.uniform(1e4, 1e5, size)).round(2),
            "district": rng.choice(["Viña del Mar", "007"], size),
        }
    )


def stock(exposure=None, shaking=SHAKING, fragility=None, **options):
    exposure = qr.read_exposure(exposure_frame() if exposure is None else exposure)
    fragility = qr.read_fragility(fragility_frame() if fragility is None else fragility)
    return qr.BuildingStock(exposure, fragility, shaking, **options)


def zone(ring=((-72.5, -34), (-71, -34), (-71, -32), (-72.5, -32)), **properties):
    """A GeoJSON area source off Valparaíso. A property that is None is left out."""
    defaults = {"tectonic_region": "interface", "rate_per_year": 2.0, "b_value": 0.9, "min_mag": 5, "max_mag": 8.5}
    is_level = len(ring[0]) == 2
    if is_level:
        defaults |= {"min_depth_km": 10, "max_depth_km": 50, "dip": 20, "strike": 0}
    properties = {key: value for key, value in (defaults | properties).items() if value is not None}
    geometry = {"type": "Polygon", "coordinates": [[list(point) for point in (*ring, ring[0])]]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*zones):
    """By default an interface zone above an intraslab zone."""
    if not zones:
        zones = zone(), zone(tectonic_region="intraslab", rate_per_year=0.5, min_depth_km=60, max_depth_km=120)
    return {"type": "FeatureCollection", "features": list(zones)}


def sources(*zones):
    return qr.read_sources(collection(*zones))


def repeated_event(size, **columns):
    """A catalog of one earthquake so many times over."""
    event = {"mag": 7.5, "lon": -71.8, "lat": -33.0, "depth_km": 30.0, "tectonic_region": "interface"} | columns
    return qr.read_catalog(pd.DataFrame(event, index=range(size)), years=1)


@dataclass(frozen=True)
class _Written(Equation):
    formula: object

    def predict(self, imt, at):
        return Moments.of(self.formula(at) + imt.period_s, 0.3, at.mag / 10)


def model_of(formula):
    """A ground-motion model whose ln median is formula(context) plus the period."""
    return qr.gmm("EstevaVillaverde1973").with_equation(_Written(formula))


def ln_shaking(catalog, shaking, sites, periods_s, seed=1):
    """By event, site and period."""
    table = Table(pd.DataFrame(sites), "sites")
    imts = [Imt(period_s) for period_s in periods_s]
    field = GmfSampler(shaking, Sites.from_table(table, *table.coordinates()), imts)
    draws = Draws(catalog, np.arange(len(catalog)), np.zeros(len(catalog), dtype=int), seed)
    return field.sample(draws, Run(2).native(), imts).astype(float)


def assert_covariance(samples, expected):
    """Every entry is within five standard errors, for normal samples."""
    variance = np.diag(expected)
    error = np.sqrt((np.outer(variance, variance) + expected**2) / len(samples))
    assert np.abs((np.cov(samples.T) - expected) / error).max() < 5


def clustered_sites(size, seed=0):
    """Towns of very different sizes and spreads, and a tenth scattered between them, over 300 km."""
    rng = np.random.default_rng(seed)
    towns = rng.uniform(-1.4, 1.4, (40, 2))
    spreads = 10 ** rng.uniform(-2.5, -1, (40, 1))
    shares = rng.pareto(1, 40) + 1
    town = rng.choice(40, size, p=shares / shares.sum())
    points = towns[town] + spreads[town] * rng.standard_normal((size, 2))
    points[: size // 10] = rng.uniform(-1.5, 1.5, (size // 10, 2))
    return points[:, 0] - 71, points[:, 1] - 33


def given_shaking(pga):
    """One site, and a field for each value."""
    rows = {"event_id": np.arange(len(pga)), "site_id": 0, "PGA": pga}
    return qr.read_fields(rows, {"lon": [0], "lat": [0]})


def losses_at(pga, functions, taxonomies=("a",), number=1, **options):
    """Of assets with a value of 1 each."""
    fields = given_shaking(pga)
    assets = {"id": range(len(taxonomies)), "lon": 0, "lat": 0, "taxonomy": taxonomies, "number": number, "value": 1}
    model = qr.BuildingStock(qr.Exposure(assets), functions, fields, **options)
    return qr.simulate(fields.catalog, model, seed=1).losses
