import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from quakerisk import _core
from quakerisk.sources.sphere import bearing_deg, distance_km


def distances(site, **rupture):
    """By name. What the rupture does not give is 0."""
    row = [rupture.get(name, 0) for name in _core.RUPTURE_COLUMNS]
    return dict(zip(_core.DISTANCE_COLUMNS, _core.distances([row], [site])[0], strict=True))


@given(st.integers(0, 2**32))
def test_distances_match_a_search_over_the_rupture(seed):
    rng = np.random.default_rng(seed)
    lon, lat, strike, dip, length, width, ztor = rng.uniform(
        [-180, -70, 0, 5, 1, 1, 0], [180, 70, 360, 90, 300, 100, 50]
    )
    down = rng.uniform(0, width)
    sin_dip, cos_dip = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    depth = ztor + down * sin_dip
    site = np.array([lon, lat]) + rng.normal(size=2) * rng.choice([0.2, 3])
    plane = {"strike": strike, "dip": dip, "length_km": length, "width_km": width, "ztor_km": ztor}
    found = distances(site, lon=lon, lat=lat, depth_km=depth, **plane)

    great_circle = distance_km(lon, lat, *site)
    angle = np.radians(bearing_deg(lon, lat, *site) - strike)
    along, across = great_circle * np.cos(angle), great_circle * np.sin(angle)
    along_strike, down_dip = np.meshgrid(np.linspace(-length / 2, length / 2, 601), np.linspace(0, width, 201))
    on_map = np.hypot(along_strike - along, (down_dip - down) * cos_dip - across)
    exact = {
        "repi": great_circle,
        "rhypo": np.hypot(great_circle, depth),
        "rx": across + down * cos_dip,
        "ry0": max(abs(along) - length / 2, 0),
    }
    for name, expected in exact.items():
        np.testing.assert_allclose(found[name], expected, atol=1e-3)
    # The search's grid has cells of at most 0.5 km.
    np.testing.assert_allclose(found["rjb"], on_map.min(), atol=0.36)
    np.testing.assert_allclose(found["rrup"], np.hypot(on_map, ztor + down_dip * sin_dip).min(), atol=0.36)


def test_the_antipode_is_far():
    assert distances([-170, -20], lon=10, lat=20, depth_km=10, dip=45, ztor_km=10)["rrup"] > 4600


def test_a_flat_rupture_sags_like_a_chord():
    rupture = {"depth_km": 30, "length_km": 600, "width_km": 200, "ztor_km": 30}
    curved = distances([0, 0], **rupture)["rrup"]
    flat = distances([0, 0], **rupture, flat=1)["rrup"]
    np.testing.assert_allclose([curved, flat], [30, 6371 - 6341 * np.cos(np.hypot(300, 100) / 6371)], atol=0.05)
