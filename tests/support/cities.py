"""A small synthetic city."""

import numpy as np
import pandas as pd

import quakerisk as qr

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
