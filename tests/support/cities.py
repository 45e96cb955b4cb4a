"""A small synthetic city."""

from functools import cache

import numpy as np
import pandas as pd

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.draws import Draws

SHAKING = qr.GroundMotion(
    {"all": "MontalvaEtAl2017SInter"},
    vs30=400,
    spatial_correlation="HeresiMiranda2019",
    period_correlation="Candia2020Interface",
)
CLASSES = ["RM1L-LC", "W1-LC", "C2M-HC", "S1H-PC"]
RULES = {
    "valuation_year": 2020,
    "least_value_share": 0.25,
    "hazus_occupancy": [
        {"occupancy": "residential", "gives": "RES1"},
        {"occupancy": "hotel", "gives": "RES4"},
        {"gives": "COM1"},
    ],
    "cost_per_m2": [{"material": "wood", "gives": 300}, {"gives": 500}],
    "depreciation_per_year": [{"gives": 0.01}],
}


def buildings(classes=CLASSES, blocks=5):
    rng = np.random.default_rng(1)
    rows = pd.MultiIndex.from_product(
        [range(blocks), classes, ["RES1", "COM4"]], names=["block", "taxonomy", "occupancy"]
    ).to_frame(index=False)
    area_m2 = rng.uniform(100, 900, len(rows))
    amounts = {
        "area_m2": area_m2,
        "value": area_m2 * rng.uniform(300, 900, len(rows)),
        "residents": np.where(rows["occupancy"] == "RES1", area_m2 / 30, 0.0),
    }
    return rows.assign(lon=-71.6 + 0.01 * rows["block"], lat=-33.0, vs30=300 + 50 * rows["block"], **amounts)


def city(frame=None, **options):
    return qr.City(qr.CityExposure(buildings() if frame is None else frame), SHAKING, **options)


def solved_directly(model, mag, sa03_g, sa10_g, **options):
    """Every loss type, from the ground motion by event and block."""
    rows = model.exposure.to_frame()
    block_numbers, _ = pd.factorize(rows["block"])
    totals = dict.fromkeys(model.loss_types, 0)
    for row, block in zip(rows.itertuples(), block_numbers, strict=True):
        shaking = {"mag": mag, "sa03_g": sa03_g[:, block], "sa10_g": sa10_g[:, block]}
        point = qr.hazus.performance_point(*row.taxonomy.split("-"), **shaking, **options)
        cost = row.value * point.repair_ratio(row.occupancy)
        area_by_state = row.area_m2 * point.damage[:, 0, 1:].T
        people_by_severity = row.residents * point.casualties.T
        for loss_type, losses in zip(totals, [cost, *area_by_state, *people_by_severity], strict=True):
            totals[loss_type] += losses
    return totals


@cache
def scattered_events(size):
    """Magnitudes of every duration, with both limits between those; their catalog; and widely scattered shaking."""
    mags = np.append(np.random.default_rng(2).uniform(4.5, 9.3, size - 2), [5.5, 7.5])
    events = {"mag": mags, "lon": -71.6, "lat": -33, "depth_km": 10, "tectonic_region": "crust"}
    catalog = qr.read_catalog(events, years=1, rupture="point")
    return mags, catalog, qr.GroundMotion({"crust": lambda imt, mag: (-1.5 + 0 * mag, 0.9, 0.8)})


def table_errors(class_name, size=300, **options):
    """The tables against the direct solution: by loss type, the largest error in one event, and that of the sum."""
    mags, catalog, ground_motion = scattered_events(size)
    draws = Draws.of_all(catalog, 1)
    model = qr.City(qr.CityExposure(buildings([class_name], 1)), ground_motion, **options)
    ln_fields = model.gmf_sampler.sample(draws, Run(1).native()).astype(float)
    sa03_g, sa10_g = np.exp(ln_fields).transpose(2, 0, 1)
    (tabulated,) = evaluate_loss_types([model], draws, Run(1))
    errors = {}
    for loss_type, exact in solved_directly(model, mags, sa03_g, sa10_g, **options).items():
        event_errors = np.abs(tabulated[loss_type] - exact) / np.maximum(exact, 1e-3 * exact.max())
        sum_error = abs(tabulated[loss_type].sum() / exact.sum() - 1)
        errors[loss_type] = [event_errors.max(), sum_error]
    return pd.DataFrame(errors, index=["event", "sum"])
