"""The peer: the performance points of Hazus's capacity spectrum method, in vectorised NumPy."""

import numpy as np

from quakerisk.base.packaged_tables import package_table

GRAVITY_IN_S2 = 386.08858
# The bisection covers ductilities up to e**12, and ends within 1e-6 in ln Sd.
LN_DUCTILITY_RANGE, BISECTIONS = 12, 23
# So many points stay in the cache.
BLOCK = 8192


def class_row(table, name):
    rows = package_table("systems.city", table).set_index(["building_type", "design_level"])
    return rows.loc[tuple(name.split("-"))]


def numpy_sd_in(name, mag, sa03_g, sa10_g):
    """The spectral displacements: elastic ones in closed form, and the others by bisection in ln Sd."""
    yield_in, yield_g, ultimate_in, ultimate_g = class_row("capacity", name)
    elastic_pct, *kappa_by_duration = class_row("damping", name)

    # Between yield and the ultimate point, the capacity curve is an ellipse.
    numerator = ultimate_g**2 * yield_in - yield_g**2 * ultimate_in
    centre_g = numerator / (2 * ultimate_g * yield_in - yield_g * yield_in - yield_g * ultimate_in)
    height_g = ultimate_g - centre_g
    width_squared = yield_in * height_g**2 * (ultimate_in - yield_in) / (yield_g * (yield_g - centre_g))

    def demand_over_capacity(sd_in, kappa, short_g, long_g, corner_s):
        capacity_g = centre_g + height_g * np.sqrt(1 - np.maximum(ultimate_in - sd_in, 0) ** 2 / width_squared)
        ln_damping = np.log(elastic_pct + 200 / np.pi * kappa * (1 - capacity_g * yield_in / (yield_g * sd_in)))
        period_s = 2 * np.pi * np.sqrt(sd_in / (GRAVITY_IN_S2 * capacity_g))
        plateau_g = short_g * (3.21 - 0.68 * ln_damping) / 2.12
        falling_g = long_g * (2.31 - 0.41 * ln_damping) / 1.65 / period_s * np.minimum(1, corner_s / period_s)
        return np.minimum(plateau_g, falling_g) / capacity_g

    # 0 for short, 1 for moderate and 2 for long shaking.
    duration = (mag > 5.5).astype(int) + (mag >= 7.5)
    corner_s = 10 ** ((mag - 5) / 2)
    demands = np.array([np.take(kappa_by_duration, duration), sa03_g, sa10_g, corner_s])
    sd_in = yield_in * demand_over_capacity(yield_in, *demands)
    yielded = np.flatnonzero(sd_in > yield_in)
    for block in np.array_split(yielded, len(sd_in) // BLOCK + 1):
        block_demands = demands[:, block]
        ln_sd = np.full(len(block), np.log(yield_in) + LN_DUCTILITY_RANGE / 2)
        step = LN_DUCTILITY_RANGE / 4
        for _ in range(BISECTIONS):
            ln_sd += np.where(demand_over_capacity(np.exp(ln_sd), *block_demands) > 1, step, -step)
            step /= 2
        sd_in[block] = np.exp(ln_sd)
    return sd_in
