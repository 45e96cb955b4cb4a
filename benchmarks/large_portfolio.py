"""python large_portfolio.py DATASETS RISKS CORRELATION OUT.npy: saves each event's share of the average annual loss."""

import sys
from pathlib import Path

import numpy as np
import portfolios

import quakerisk as qr

EVENTS = 100_000


def locations(datasets, risks):
    """Synthetic risks, placed by Indonesia's population."""
    zones = portfolios.indonesia(datasets, 4000)
    rows = qr.synthetic_locations(risks, zones, seed=1, values="perturbed-flat", total_value=1e5 * risks)
    return rows.assign(ContentsTIV=2e4, LocDed1Building=1000, LocLimit6All=8e4)


def annual_losses(rows, spatial_correlation):
    """Each event's rate times its loss."""
    model = portfolios.portfolio(rows, shaking=portfolios.sunda_shaking(spatial_correlation=spatial_correlation))
    catalog = portfolios.sunda_sources().sample(EVENTS, seed=1)
    return catalog.rates * qr.simulate(catalog, model, seed=1).losses


if __name__ == "__main__":
    datasets, risks, correlation, out = sys.argv[1:]
    np.save(out, annual_losses(locations(Path(datasets), int(risks)), correlation or None))
