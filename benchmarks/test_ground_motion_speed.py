"""The cost of a ground-motion model in the kernel, beside the same formula in NumPy; and that of a true surface."""

import time

import numpy as np
import pytest
import toys
from source_models import source, trace

import quakerisk as qr
from quakerisk import _core
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.sites import Sites
from quakerisk.sources.draws import Draws

EVENTS, SITES = 4096, 500
IMTS = [Imt(0.0), Imt(1.0)]
MODELS = ["MontalvaEtAl2017SInter", "KothaEtAl2020ESHM20", "ParkerEtAl2020SInter", "CampbellBozorgnia2014"]
SOURCE_COLUMNS = {"mag": "mag", "hypo_depth": "depth_km", "ztor": "ztor_km", "dip": "dip", "rake": "rake"}


def sites_around(lon, lat):
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-0.2, 0.2, (2, SITES)) + np.array([[lon], [lat]])
    return {"lon": lon, "lat": lat, "vs30": rng.uniform(200, 900, SITES)}


def least_ns_per_value(compute):
    """Of three runs, with the last result."""
    seconds = []
    for _ in range(3):
        started = time.process_time()
        result = compute()
        seconds.append(time.process_time() - started)
    return 1e9 * min(seconds) / (EVENTS * SITES * len(IMTS)), result


def in_the_kernel(name, catalog, sites):
    """Distances, medians, deviations and residuals, on one thread."""
    shaking = qr.GroundMotion({"all": name}, spatial_correlation=None, truncation=0, max_distance_km=2000)
    sampler = GmfSampler(shaking, Sites.read(sites, "sites"), IMTS)
    return least_ns_per_value(lambda: sampler.sample(Draws.of_all(catalog, 1), Run(1).native(), IMTS))


@pytest.mark.parametrize("name", MODELS)
def test_a_model_beside_numpy(once, say, name):
    catalog, sites = toys.sources().sample(EVENTS, seed=1), sites_around(-71.6, -33)
    kernel_ns, ln_medians = once(in_the_kernel, name, catalog, sites)

    events = catalog.to_frame()
    ruptures = np.repeat(events[list(_core.RUPTURE_COLUMNS)].to_numpy(), SITES, axis=0)
    places = np.tile(np.column_stack([sites["lon"], sites["lat"]]), (EVENTS, 1))
    inputs = dict(zip(_core.DISTANCE_COLUMNS, _core.distances(ruptures, places).T, strict=True))
    for input_name, column in (SOURCE_COLUMNS | {"width": "width_km"}).items():
        inputs[input_name] = np.repeat(events[column].to_numpy(), SITES)
    inputs["vs30"] = np.tile(sites["vs30"], EVENTS)
    model = qr.gmm(name)
    numpy_ns, expected = least_ns_per_value(lambda: [model.evaluate(imt.name, **inputs).ln_median for imt in IMTS])
    say(f"{name}: {kernel_ns:.1f} ns a value in the kernel, {numpy_ns / kernel_ns:.0f} times as fast as evaluate")
    np.testing.assert_allclose(ln_medians.reshape(-1, len(IMTS)), np.transpose(expected), atol=1e-3)


def test_a_true_surface_beside_a_rectangle(once, say):
    """A straight fault, and one with seven bends."""
    straight = source("Fault", trace((0, -40), (0, 40)), 1, dip=90, lower_depth_km=15)
    zigzag = source("Fault", trace(*((3 * (step % 2), 10 * step - 40) for step in range(9))), 1, lower_depth_km=15)
    rectangles, bent = (toys.sources(fault).sample(EVENTS, seed=1) for fault in (straight, zigzag))
    sites = sites_around(*rectangles.to_frame()[["lon", "lat"]].mean())
    rectangle_ns, on_rectangles = once(in_the_kernel, "ChiouYoungs2014", rectangles, sites)
    bent_ns, on_bent = in_the_kernel("ChiouYoungs2014", bent, sites)
    say(f"A fault with seven bends: {bent_ns:.1f} ns a value, {bent_ns / rectangle_ns:.1f} times a straight one's")
    # It keeps within 3 km of the straight one, so its shaking is alike, and not the same.
    assert 0 < abs(on_bent.mean() - on_rectangles.mean()) < 0.1
