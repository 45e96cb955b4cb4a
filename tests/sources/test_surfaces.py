"""True surfaces: their distances and properties, and how catalogs hold them."""

import json
import pickle

import nrml
import numpy as np
import pandas as pd
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st

import quakerisk as qr
from quakerisk import _core
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import EARTH_RADIUS_KM, distance_km, positions_km
from quakerisk.sources.surfaces.surface import Sections, surface_of

NAMES = [
    *("simple-bent", "simple-vertical-dateline", "complex-megathrust", "complex-listric"),
    *("planes-stepover", "planes-opposed", "kite", "kite-sections", "gridded"),
]
DISTANCES = ["rrup", "rjb", "rx", "ry0", "rhypo", "repi"]


@pytest.fixture(scope="module")
def folder(reference):
    return reference / "distances"


@pytest.fixture(scope="module")
def expected(folder):
    return pd.read_csv(folder / "ruptures.csv", index_col="name")


@pytest.fixture(scope="module")
def floating(folder):
    return qr.read_sources(folder / "floating.xml")


@pytest.mark.parametrize("name", NAMES)
def test_distances_match_the_reference(folder, expected, name):
    """Within what its mesh allows. Rx and Ry0 magnify small errors of direction."""
    sites = pd.read_csv(folder / f"{name}.csv")
    found = qr.read_rupture(folder / f"{name}.xml").distances(sites["lon"], sites["lat"])
    mesh_km = expected.loc[name, "tolerance_km"]
    far_km = mesh_km + 0.001 * sites["repi"]
    allowed_km = {"rrup": mesh_km, "rjb": mesh_km, "rx": far_km, "ry0": far_km, "rhypo": 0.002, "repi": 0.002}
    for distance, within_km in allowed_km.items():
        assert found[distance].isna().equals(sites[distance].isna())
        assert not ((found[distance] - sites[distance]).abs() > within_km).any(), distance


@pytest.mark.parametrize("name", NAMES)
def test_properties_match_the_reference(folder, expected, name):
    right = expected.loc[name]
    found = surface_of(qr.read_rupture(folder / f"{name}.xml").surface).properties
    assert found["ztor_km"] == pytest.approx(right["ztor"], abs=0.01)
    assert found["dip"] == pytest.approx(right["dip"], abs=0.3)
    turn = 180 if right["dip"] == 90 else 360
    assert abs((found["strike"] - right["strike"] + 90) % turn - 90) < 0.3
    if name != "gridded":
        within = 0.03 if "kite" in name else 0.005
        assert (found["width_km"], found["area_km2"]) == pytest.approx((right["width"], right["area"]), rel=within)
    off_on_map_km = distance_km(found["lon"], found["lat"], right["mid_lon"], right["mid_lat"])
    assert np.hypot(off_on_map_km, found["depth_km"] - right["mid_depth"]) < right["tolerance_km"]


def distances_in_the_kernel(catalog, lon, lat):
    """By event and site. They come out as the medians of models that predict just one of them."""
    found = {}
    for name in DISTANCES:
        shaking = qr.GroundMotion({"all": toys.model_of(lambda at, name=name: getattr(at, name))}, truncation=0)
        found[name] = toys.ln_shaking(catalog, shaking, {"lon": lon, "lat": lat}, [0.0])[..., 0]
    return found


def test_the_kernel_measures_as_double_precision_does(instruction_set, folder):
    ruptures = [qr.read_rupture(folder / f"{name}.xml") for name in NAMES[:-1]]
    for rupture in ruptures:
        rng = np.random.default_rng(0)
        lon, lat = (rupture.lon + rng.uniform(-1, 1, 20) + 180) % 360 - 180, rupture.lat + rng.uniform(-1, 1, 20)
        catalog = qr.read_catalog(pd.DataFrame([rupture.as_earthquake("all")]), years=1)
        found = distances_in_the_kernel(catalog, lon, lat)
        for name, in_double in rupture.distances(lon, lat).items():
            np.testing.assert_allclose(found[name][0], in_double, atol=0.003, err_msg=name)


def test_a_ruptures_distances_do_not_depend_on_the_others_in_its_tile(instruction_set, floating):
    catalog = floating.sample(150, seed=1)
    lon, lat = [13.5, 13.3, 22.2, 22.5], [42.3, 42.1, 38.1, 38.3]
    together = distances_in_the_kernel(catalog, lon, lat)
    alone = distances_in_the_kernel(qr.read_catalog(catalog.to_frame().iloc[::15]), lon, lat)
    for name in DISTANCES:
        np.testing.assert_array_equal(together[name][::15], alone[name])


@given(
    turns=st.lists(st.floats(-60, 60), min_size=2, max_size=4),
    dip=st.floats(20, 90),
    window=st.tuples(st.floats(0, 0.6), st.floats(0.1, 0.4), st.floats(0, 0.6), st.floats(0.1, 0.4)),
)
def test_distances_to_a_window_match_a_search_over_it(turns, dip, window):
    steps = 0.2 * np.column_stack([np.sin(np.radians(turns)), np.cos(np.radians(turns))])
    trace = np.vstack([[0, 0], steps]).cumsum(axis=0) + np.array([179.9, 50])
    trace[:, 0] = (trace[:, 0] + 180) % 360 - 180
    properties = {"tectonic_region": "crust", "mags": [6], "rates": [1], "dip": dip, "lower_depth_km": 15}
    geometry = {"type": "LineString", "coordinates": trace.tolist()}
    (fault,) = qr.read_sources({"type": "Feature", "geometry": geometry, "properties": properties}).sources
    start, length, top, width = window
    along, down = np.linspace(start, start + length, 200), np.linspace(top, top + width, 100)
    points = fault.section.mesh.at(along, down[:, None]).reshape(-1, 4)
    sites = np.column_stack([np.linspace(179.6, 180.4, 9), np.linspace(49.9, 50.7, 9), np.zeros(9)])

    rupture = [[6, 179.9, 50.2, 5, 0, dip, 0, 1, 1, 0, 0]]
    found = fault.section.native.distances(rupture, [[start, start + length, top, top + width]], sites)
    to_sites_km = positions_km(sites[:, 0], sites[:, 1])[:, None]
    in_space_km = points[:, :3] * (1 - points[:, 3:] / EARTH_RADIUS_KM)
    # The search's own points are up to 0.2 km apart.
    np.testing.assert_allclose(found[:, 0], np.linalg.norm(to_sites_km - in_space_km, axis=2).min(axis=1), atol=0.2)
    np.testing.assert_allclose(found[:, 1], np.linalg.norm(to_sites_km - points[:, :3], axis=2).min(axis=1), atol=0.2)


def test_floating_ruptures_match_the_reference(folder, floating):
    """Means hold to about the reference's mesh spacing, or for the kite to two."""
    events = floating.sample(12_000, seed=1, sampling="plain").to_frame()
    for right in pd.read_csv(folder / "floating.csv").itertuples():
        its_events = events[(events["source"] == right.source) & (events["mag"] == right.mag)]
        if not right.ruptures:
            assert its_events.empty
            continue
        shaking = qr.GroundMotion({"all": toys.model_of(lambda at: at.rrup)}, truncation=0, max_distance_km=2000)
        site = {"lon": [right.site_lon], "lat": [right.site_lat]}
        rrup = toys.ln_shaking(qr.read_catalog(its_events), shaking, site, [0.0]).ravel()
        mesh_km = right.mesh_km * (2 if right.source == "kite" else 1)
        assert rrup.mean() == pytest.approx(right.mean_rrup, abs=mesh_km + 3 * rrup.std() / np.sqrt(len(rrup)))
        # A step down the megathrust is under a third of a step in depth.
        depth_km = mesh_km * np.sin(np.radians(its_events["dip"].mean()))
        assert its_events["ztor_km"].mean() == pytest.approx(right.mean_ztor, abs=depth_km)
        assert its_events["depth_km"].mean() == pytest.approx(right.mean_hypo_depth, abs=depth_km)
    assert "fits on the kite fault kite, which so loses 33 %" in floating.warnings[0]


def test_a_catalog_keeps_its_surfaces_wherever_it_goes(floating, tmp_path):
    catalog = floating.sample(200, seed=1)
    sites = {"lon": [13.5, -73, 22.3], "lat": [42.3, -16.5, 38.1]}
    shaking = qr.GroundMotion({"all": "ChiouYoungs2008"}, vs30=500)
    qr.write_catalog(catalog, tmp_path / "catalog.parquet")
    catalog.to_frame().to_csv(tmp_path / "catalog.csv", index=False)
    on_a_worker = pickle.loads(pickle.dumps(Draws.of_all(catalog, 1).portable())).catalog
    copies = [qr.read_catalog(tmp_path / name) for name in ("catalog.parquet", "catalog.csv")]
    copies += [on_a_worker, qr.read_catalog(tmp_path / "catalog.parquet", rupture="finite")]
    fields = toys.ln_shaking(catalog, shaking, sites, [0.0])
    for copy in copies:
        np.testing.assert_array_equal(toys.ln_shaking(copy, shaking, sites, [0.0]), fields)
    as_rectangles = qr.read_catalog(catalog.to_frame().drop(columns=["surface", "ztor_km"]))
    assert not np.array_equal(toys.ln_shaking(as_rectangles, shaking, sites, [0.0]), fields)


def test_a_function_gets_the_distances_to_the_surface(folder):
    rupture = qr.read_rupture(folder / "planes-opposed.xml")
    sites = pd.read_csv(folder / "planes-opposed.csv")[["lon", "lat"]]
    shaking = qr.GroundMotion({"all": lambda imt, rx, rjb: ((rx + rjb) / 100, 0, 0)})
    catalog = qr.read_catalog(pd.DataFrame([rupture.as_earthquake("all")]), years=1)
    right = rupture.distances(sites["lon"], sites["lat"])
    found = toys.ln_shaking(catalog, shaking, sites, [0.0]).ravel()
    np.testing.assert_allclose(100 * found, right["rx"] + right["rjb"], atol=0.003)


def test_a_gridded_rupture_refuses_a_model_that_needs_its_top_edge(folder):
    earthquake = qr.read_rupture(folder / "gridded.xml").as_earthquake("all")
    site = {"lon": [141], "lat": [37.5]}
    assert qr.sample_fields(earthquake, site, qr.GroundMotion({"all": "BooreEtAl2014"}, vs30=500), "PGA", seed=1).all()
    with pytest.raises(qr.InputError, match="ChiouYoungs2008 needs rx, which a gridded rupture"):
        qr.sample_fields(earthquake, site, qr.GroundMotion({"all": "ChiouYoungs2008"}, vs30=500), "PGA", seed=1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"surface": "{"}, "'surface': it is not a surface"),
        ({"surface": '{"sections":[{"kind":"plane","lines":[[[0,0,0]]]}]}'}, "not a surface"),
        ({"window_start": 0.6, "window_end": 0.5}, "is not beyond window_start"),
    ],
)
def test_a_bad_surface_is_named(folder, changes, words):
    earthquake = qr.read_rupture(folder / "kite.xml").as_earthquake("all")
    with pytest.raises(qr.InputError, match=words):
        qr.read_catalog(pd.DataFrame([earthquake | changes]), years=1)


def complex_fault(*edges):
    tags = ["faultTopEdge", *["intermediateEdge"] * (len(edges) - 2), "faultBottomEdge"]
    lines = "".join(f"<{tag}><posList>{edge}</posList></{tag}>" for tag, edge in zip(tags, edges, strict=True))
    return nrml.fault("complex").replace(nrml.COMPLEX, f"<complexFaultGeometry>{lines}</complexFaultGeometry>")


# Its middle edge starts near its top, and ends near its bottom.
SKEWED = complex_fault("0 0 2 0 0.9 2", "0.03 0 4 0.27 0.9 12", "0.3 0 35 0.3 0.9 20")


def test_a_complex_faults_rows_lie_at_one_share_of_each_columns_length(tmp_path):
    (fault,) = qr.read_sources(nrml.write(tmp_path, "s.xml", nrml.sources(SKEWED))).sources
    for along in (0, 0.5, 1):
        column = fault.section.mesh.at(np.array(along), np.linspace(0, 1, 21))
        steps_km = np.linalg.norm(np.diff(column, axis=0), axis=1)
        np.testing.assert_allclose(steps_km, np.median(steps_km), rtol=0.15)


def test_a_skewed_fault_can_be_cropped_in_depth_and_read_again(tmp_path):
    sources = qr.read_sources(nrml.write(tmp_path, "s.xml", nrml.sources(SKEWED)))
    qr.write_sources(qr.crop_sources(sources, box=(-1, -1, 1, 0.45), depth_km=(0, 15)), tmp_path / "part.geojson")
    assert qr.read_sources(tmp_path / "part.geojson").sample(50, seed=1).to_frame()["depth_km"].max() < 15


def test_a_complex_fault_may_be_level(tmp_path):
    level = complex_fault("0 0 10 0 0.9 10", "0.4 0 10 0.4 0.9 10")
    sources = qr.read_sources(nrml.write(tmp_path, "s.xml", nrml.sources(level)))
    catalog = sources.sample(20, seed=1, near=([0.2], [0.4]))
    found = distances_in_the_kernel(catalog, [0.2], [0.4])
    np.testing.assert_allclose(found["rrup"], np.hypot(found["rjb"], 10), atol=0.1)
    np.testing.assert_allclose(catalog.to_frame()["dip"], 0, atol=0.1)


def test_sources_can_be_pickled_after_use(floating):
    events = floating.sample(20, seed=1).to_frame()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(floating)).sample(20, seed=1).to_frame(), events)


def test_a_saved_catalog_holds_a_shared_section_once(folder, tmp_path):
    earthquake = qr.read_rupture(folder / "kite-sections.xml").as_earthquake("all")
    first, second = surface_of(earthquake["surface"]).sections
    texts = [Sections((first,) * count + (second,)).text for count in range(1, 30)]
    catalog = qr.read_catalog(pd.DataFrame([earthquake | {"surface": text} for text in texts]), years=1)
    qr.write_catalog(catalog, tmp_path / "catalog.parquet")
    assert (tmp_path / "catalog.parquet").stat().st_size < sum(map(len, texts)) / 2
    assert qr.read_catalog(tmp_path / "catalog.parquet").to_frame()["surface"].tolist() == texts


def test_a_vertical_gridded_rupture_covers_no_ground_within_its_bend():
    points = [[0.2 * north**2, north, depth_km] for north in np.linspace(-0.5, 0.5, 41) for depth_km in (0, 5, 10)]
    surface = surface_of(json.dumps({"points": points}))
    rupture = [[7, 0, 0, 5, 0, 90, 0, 1, 1, 0, 0]]
    rrup, rjb = surface.native.distances(rupture, [[0, 1, 0, 1]], [[0.04, 0, 0]])[0, :2]
    assert rjb == pytest.approx(rrup, abs=0.01)


def test_a_site_above_a_surface_that_folds_over_on_the_map_has_no_rjb(tmp_path):
    hooked = nrml.RUPTURE.replace("10 45 10 45.5", "0 0  0 0.35973  0.02698 0.37772  0.04497 0.25181")
    with pytest.raises(qr.InputError, match=r"'hypocenter': it is 5,0\d\d km from the rupture's surface"):
        qr.read_rupture(nrml.write(tmp_path, "r.xml", hooked))
    hooked = hooked.replace("<dip>60", "<dip>30").replace('lon="10.07" lat="45.1"', 'lon="0.1" lat="0.1"')
    rupture = qr.read_rupture(nrml.write(tmp_path, "r.xml", hooked))
    assert rupture.distances([0.1349, -0.1], [0.30577, 0.2])["rjb"].tolist() == pytest.approx([0, 11.12], abs=0.01)


def test_ruptures_on_a_fanning_fault_have_their_area_and_aspect_ratio():
    """Its top edge is 30 km long, and its bottom edge 100 km."""
    edges = [[[0, -0.135, -2000], [0, 0.135, -2000]], [[0.6, -0.45, -30_000], [0.6, 0.45, -30_000]]]
    properties = {"tectonic_region": "crust", "mags": [6.5], "rates": [1], "scaling": "PeerMSR", "aspect_ratio": 2}
    geometry = {"type": "MultiLineString", "coordinates": edges}
    sources = qr.read_sources({"type": "Feature", "geometry": geometry, "properties": properties})
    events = sources.sample(200, seed=1).to_frame()
    found = sources.sources[0].section.properties(events[list(_core.WINDOW_COLUMNS)].to_numpy())
    np.testing.assert_allclose(found["area_km2"], 10**2.5, rtol=0.02)
    np.testing.assert_allclose(found["length_km"], np.sqrt(2 * 10**2.5), rtol=0.02)


def test_a_site_at_the_far_end_of_a_long_rupture_is_in_range(folder):
    earthquake = qr.read_rupture(folder / "complex-megathrust.xml").as_earthquake("all") | {"lon": -73, "lat": -21.5}
    shaking = qr.GroundMotion({"all": "AbrahamsonEtAl2015SInter"}, vs30=500, max_distance_km=100)
    assert qr.sample_fields(earthquake, {"lon": [-76.5], "lat": [-13.8]}, shaking, "PGA", seed=1).all()
