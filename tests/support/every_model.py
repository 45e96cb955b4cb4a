"""A small synthetic case of each kind of loss model."""

import functools

import cities
import grids
import networkx as nx
import numpy as np
import pandas as pd
import portfolios
import toys

import quakerisk as qr

GROUND_MOTION = qr.GroundMotion({"all": "MontalvaEtAl2017SInter"}, vs30=400)


def _network():
    graph = nx.cycle_graph(6)
    for node in graph:
        graph.nodes[node].update(lon=-71.6 + 0.02 * node, lat=-33.0)
    return qr.CascadingNetwork(graph, GROUND_MOTION, tolerance=1.2, median_g=0.3, beta=0.6, weight=None)


def _stock(**options):
    """At five sites: few, since some tests run it thousands of times, and yet more than the sparse field's limit."""
    return toys.stock(toys.exposure_frame(15), **options)


def _stock_with_vulnerability(**options):
    curves = pd.DataFrame({"imt": "PGA", "intensity": [0.05, 0.3, 1], "loss_ratio": [0.01, 0.2, 0.7], "cov": 0.3})
    functions = pd.concat([curves.assign(taxonomy=name) for name in ("adobe", "brick", "tower")], ignore_index=True)
    exposure = qr.read_exposure(toys.exposure_frame(12))
    return qr.BuildingStock(exposure, qr.Vulnerability(functions), GROUND_MOTION, **options)


def _portfolio():
    rows = qr.synthetic_locations(12, portfolios.grid(), seed=1, unknown_share=0.5).assign(LocDed1Building=10)
    return portfolios.portfolio(rows, shaking=GROUND_MOTION, zones=portfolios.grid(), damage_correlation=0.2)


def _with_given_fields():
    fields = toys.given_shaking(np.random.default_rng(0).lognormal(-2, 1, 300))
    assets = toys.exposure_frame(12).assign(lon=0, lat=0, taxonomy="adobe")
    return fields.catalog, toys.stock(assets, fields)


def user_loss(theta, rng):
    return np.exp(theta[:, 0] + 0.5 * rng.standard_normal(len(theta)))


def user_gmm(imt, mag, rrup):
    return mag - 4.5 - np.log(rrup + 10), 0.3, 0.5


# What builds each model that is shaken by our own GMFs.
_LOCATED = {
    "sampled damage": _stock,
    "expected damage": lambda: _stock(damage="expected"),
    "sparse field": lambda: _stock(shaking=qr.GroundMotion(toys.MODELS, vs30=500, dense_limit=4)),
    "own shaking": lambda: _stock(shaking=qr.GroundMotion({"all": user_gmm})),
    "sampled vulnerability": _stock_with_vulnerability,
    "expected vulnerability": lambda: _stock_with_vulnerability(damage="expected"),
    "city": lambda: cities.city(cities.buildings(cities.CLASSES[:1], 3)),
    "portfolio": _portfolio,
    "grid": lambda: qr.PowerGrid(grids.feeder(), GROUND_MOTION),
    "network": _network,
}
NAMES = [*_LOCATED, "given fields", "function"]


@functools.cache
def events(size=300):
    return toys.sources().sample(size, seed=1, near=(-71.6, -33.0))


def case(name, size=300):
    """A catalog, and a new model of the kind that has this name among `NAMES`."""
    if name == "given fields":
        return _with_given_fields()
    if name == "function":
        return events(size), user_loss
    return events(size), _LOCATED[name]()
