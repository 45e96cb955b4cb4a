"""The density of a source model's catalog, against closed forms and brute force."""

import hashlib
import json
import pickle

import numpy as np
import pandas as pd
import pytest
import toys
from pyarrow import parquet
from scipy import stats

import quakerisk as qr
from quakerisk.selection.space import Space
from quakerisk.sources.catalog import Sampler
from quakerisk.sources.draws import Draws
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.sphere import KM_PER_DEGREE, distance_km

# The kernel is cut off where it has fallen to 0.03 % of its peak.
CUT_OFF = 4e-4
SQUARE = [[0, -0.4], [0.8, -0.4], [0.8, 0.4], [0, 0.4], [0, -0.4]]
SQUARE_KM2 = (0.8 * KM_PER_DEGREE) ** 2
TRACE = [[0, -0.5], [0, 0.5]]


def source(kind, coordinates, **properties):
    """A property that is None is left out."""
    defaults = {"tectonic_region": "crust", "dip": 90}
    defaults |= {"lower_depth_km": 12} if kind == "LineString" else {"depth_km": 9}
    if "mags" not in properties:
        defaults |= {"rate_per_year": 1.0, "b_value": 1.0, "min_mag": 5, "max_mag": 7.2}
    given = {key: value for key, value in (defaults | properties).items() if value is not None}
    return {"type": "Feature", "properties": given, "geometry": {"type": kind, "coordinates": coordinates}}


def zone(**properties):
    return source("Polygon", [SQUARE], **properties)


def grid(count, **properties):
    """So many points along each side of the square."""
    steps = 0.8 * (np.arange(count) + 0.5) / count
    return source("MultiPoint", [[lon, lat - 0.4] for lon in steps for lat in steps], **properties)


def per_mag(mag, b=1.0, low=5, high=7.2):
    beta = b * np.log(10)
    return stats.truncexpon((high - low) * beta, loc=low, scale=1 / beta).pdf(mag)


def kernel(offset, width):
    return np.exp(-np.pi * (offset / width) ** 2) / width


def density_at(sources, mag, lon, lat, rupture="finite", widths=()):
    columns = dict(zip(("mag", "lon", "lat"), np.broadcast_arrays(*map(np.atleast_1d, (mag, lon, lat))), strict=True))
    events = pd.DataFrame(columns, dtype=float).assign(tectonic_region="crust").astype({"tectonic_region": "category"})
    return sources.sample(1, seed=1, rupture=rupture).sampler.density(events, Resolution(*widths))


def test_zones_add_up_within_a_region_over_copies_branches_depths_and_planes():
    east_half = [[0.4, -0.4], [0.8, -0.4], [0.8, 0.4], [0.4, 0.4], [0.4, -0.4]]
    alternatives = {"depth_km": None, "dip": None, "depths": [[0.9, 9], [0.1, 3]]}
    alternatives["planes"] = [[0.95, 0, 60, -90], [0.05, 0, 30, 90]]
    common = [
        source("Polygon", [east_half], rate_per_year=0.5, max_mag=6, tectonic_region="Active Shallow Crust"),
        zone(tectonic_region="intraslab", rate_per_year=3),
    ]
    branches = {
        f"b {b}": (toys.sources(zone(b_value=b), zone(b_value=b, **alternatives), *common), weight)
        for b, weight in ((0.8, 0.3), (1.1, 0.7))
    }
    events = qr.SourceModel.from_branches({"all": branches}).sample(3000, seed=1).to_frame()
    mag = events["mag"]
    in_crust = 2 * (0.3 * per_mag(mag, 0.8) + 0.7 * per_mag(mag, 1.1)) + (events["lon"] > 0.4) * per_mag(mag, high=6)
    expected = np.where(events["tectonic_region"] == "intraslab", 3 * per_mag(mag), in_crust) / SQUARE_KM2
    np.testing.assert_allclose(events["density"], expected, rtol=1e-4)


def test_a_sloping_zone_counts_by_its_area_on_the_map():
    ring = [[lon, lat, -5000 - 1e5 * lon] for lon, lat in SQUARE]
    events = toys.sources(source("Polygon", [ring], depth_km=None)).sample(200, seed=1).to_frame()
    np.testing.assert_allclose(events["density"], per_mag(events["mag"]) / SQUARE_KM2, rtol=1e-4)


def test_a_vertical_zone_is_spread_like_a_line():
    corners = [[0, -0.5, -2000], [0, 0.5, -2000], [0, 0.5, -12000], [0, -0.5, -12000]]
    halves = [[[corners[number] for number in ring]] for ring in ((0, 1, 2, 0), (0, 2, 3, 0))]
    sources = toys.sources(source("MultiPolygon", halves, depth_km=None))
    east_km = np.array([0, 3, 6])
    expected = per_mag(6) / KM_PER_DEGREE * kernel(east_km, 10)
    np.testing.assert_allclose(density_at(sources, 6, east_km / KM_PER_DEGREE, 0.1), expected, rtol=2e-3)


def test_what_lies_on_a_cut_counts_once():
    west = [[0, -0.4], [0.4, -0.4], [0.4, 0.4], [0, 0.4], [0, -0.4]]
    east = [[lon + 0.4, lat] for lon, lat in west]
    share_below_6 = 0.9 / (1 - 10**-2.2)
    by_mag = [
        {"max_mag": 6, "rate_per_year": share_below_6 / 2},
        {"min_mag": 6, "rate_per_year": (1 - share_below_6) / 2},
    ]
    sources = toys.sources(*(source("Polygon", [ring], **mags) for ring in (west, east) for mags in by_mag))
    lon, lat = np.mgrid[1:8, -3:4].reshape(2, -1) / 10
    np.testing.assert_allclose(density_at(sources, 6, lon, lat), per_mag(6) / SQUARE_KM2, rtol=1e-4)


@pytest.mark.parametrize("count", [18, 36])
def test_a_grid_agrees_with_its_area_whatever_lies_far_away(count):
    sources = toys.sources(grid(count), source("Point", [9, 0]))
    mag, lon, lat = np.random.default_rng(1).uniform([5, 0.15, -0.25], [7.2, 0.65, 0.25], (300, 3)).T
    np.testing.assert_allclose(density_at(sources, mag, lon, lat), per_mag(mag) / SQUARE_KM2, rtol=2 * CUT_OFF)


@pytest.mark.parametrize(("lon", "lat"), [(13, 42), (0, 0), (180, -20), (40, 89.9)])
@pytest.mark.parametrize(("km", "mag_width"), [(10, 0.2), (35, 0.5)])
def test_points_and_listed_magnitudes_are_spread_by_the_kernel(lon, lat, km, mag_width):
    rng = np.random.default_rng(2)
    places = rng.uniform([-0.3, -0.1], [0.3, 0.1], (440, 2)) + np.array([lon, lat])
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    points, epicentres = places[:40], places[40:]
    rates = rng.uniform(0.1, 1, (len(points), 2))
    features = [source("Point", list(at), mags=[6.0, 6.3], rates=list(r)) for at, r in zip(points, rates, strict=True)]
    mag = rng.uniform(5.8, 6.5, len(epicentres))

    on_map = kernel(distance_km(*epicentres.T[..., None], *points.T), km) / km
    expected = ((on_map @ rates) * kernel(mag[:, None] - [6.0, 6.3], mag_width)).sum(axis=1)
    found = density_at(toys.sources(*features), mag, *epicentres.T, widths=(km, mag_width))
    np.testing.assert_allclose(found, expected, rtol=0, atol=2 * CUT_OFF * expected.max())


def test_a_zone_across_the_180th_meridian_has_a_density_on_both_sides():
    east_of_it = [[lon - 180, lat] for lon, lat in SQUARE]
    west_of_it = [[180 - lon, lat] for lon, lat in SQUARE]
    events = toys.sources(source("MultiPolygon", [[east_of_it], [west_of_it]])).sample(300, seed=1).to_frame()
    np.testing.assert_allclose(events["density"], per_mag(events["mag"]) / (2 * SQUARE_KM2), rtol=1e-4)


def centres_per_km2(mag, north_km):
    """Along TRACE, where ruptures of 10^(M − 4) km² and an aspect ratio of 2 float on a fault 12 km wide."""
    area_km2 = 10 ** (mag - 4)
    length_km = area_km2 / np.minimum(np.sqrt(area_km2 / 2), 12)
    half_room_km = (KM_PER_DEGREE - length_km) / 2
    along = stats.norm(north_km, 10 / np.sqrt(2 * np.pi))
    return (along.cdf(half_room_km) - along.cdf(-half_room_km)) / (2 * half_room_km) / 10


@pytest.mark.parametrize("is_listed", [False, True])
def test_the_epicentres_of_large_ruptures_keep_away_from_a_faults_ends(is_listed):
    mags, rates = np.array([5.5, 6.62, 6.9]), np.array([1, 0.5, 0.2])
    mfd = {"mags": list(mags), "rates": list(rates)} if is_listed else {"max_mag": 7}
    sources = toys.sources(source("LineString", TRACE, scaling="PeerMSR", aspect_ratio=2, **mfd))
    north_km = np.linspace(-70, 70, 57)
    for mag in (5.43, 6.58, 6.77, 6.93):
        if is_listed:
            expected = centres_per_km2(mags, north_km[:, None]) @ (rates * kernel(mag - mags, 0.2))
        else:
            expected = per_mag(mag, high=7) * centres_per_km2(mag, north_km)
        found = density_at(sources, mag, 0, north_km / KM_PER_DEGREE)
        # Over 0.05 in magnitude, the last centre moves by up to 4.5 km, or 1.14 standard deviations of the kernel.
        # Interpolating a normal distribution function over such a step errs by up to 0.242 × 1.14² / 8.
        tolerance = 0.01 if is_listed else 0.04
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * expected.max())


@pytest.mark.parametrize(("rupture", "floating"), [("finite", True), ("finite", False), ("point", True)])
def test_a_bent_dipping_fault_agrees_with_a_count_of_its_earthquakes(rupture, floating):
    trace = [[0, -0.5], [0.2, 0], [0.1, 0.4]]
    sources = toys.sources(source("LineString", trace, dip=25, mags=[6.6], rates=[1], floating=floating))
    many = sources.sample(20_000, seed=1, sampling="plain", rupture=rupture).parameters
    lon, lat = (many[["lon", "lat"]][:30] + np.random.default_rng(1).normal(0, 0.03, (30, 2))).to_numpy().T
    terms = kernel(distance_km(lon[:, None], lat[:, None], many["lon"], many["lat"]), 10) / (10 * 0.2)
    counted, error = terms.mean(axis=1), stats.sem(terms, axis=1)
    assert (np.abs(density_at(sources, 6.6, lon, lat, rupture) - counted) < 4 * error + 0.01 * counted.max()).all()


def mixed_sources():
    fault = source("LineString", [[0.3, -0.3], [0.5, 0.3]], dip=50)
    return toys.sources(zone(), grid(12, mags=[5.5, 6.0], rates=[1, 0.3]), fault)


def test_an_events_density_does_not_depend_on_the_other_events(monkeypatch):
    catalog = mixed_sources().sample(3000, seed=1)
    whole = catalog.density
    monkeypatch.setattr("quakerisk.sources.epicentres._PAIRS_PER_BLOCK", 2000)
    monkeypatch.setattr("quakerisk.sources.density._EVENTS_PER_BLOCK", 400)
    rows = np.random.default_rng(1).permutation(3000)[:1000]
    np.testing.assert_array_equal(catalog.sampler.density(catalog.events.iloc[rows], Resolution()), whole[rows])
    assert (whole > 0).all()


@pytest.fixture
def densities_worked_out(monkeypatch):
    """The number of events in each call."""
    sizes = []
    work_out = Sampler.density

    def note_and_work_out(sampler, events, resolution):
        sizes.append(len(events))
        return work_out(sampler, events, resolution)

    monkeypatch.setattr(Sampler, "density", note_and_work_out)
    return sizes


def test_losses_and_the_default_method_need_no_density(densities_worked_out):
    stock = toys.stock()
    catalog = toys.sources().sample(1000, seed=1, near=stock)
    qr.select_scenarios(catalog, stock, [100], seed=1, max_evaluations=2000)
    draws = Draws.of_all(catalog, 1)
    draws.digest()
    draws.portable()
    assert densities_worked_out == []


def test_batches_share_one_density_and_reach_a_worker_without_the_source_model(densities_worked_out):
    class Reader(qr.LossModel):
        def losses(self, batch):
            parcel = pickle.dumps(batch.draws.portable())
            assert b"SourceModel" not in parcel
            received = pickle.loads(parcel)
            pd.testing.assert_frame_equal(received.catalog.frame_of(received.rows), batch.events)
            return batch.events["density"]

    catalog = toys.sources().sample(500, seed=1)
    losses = qr.simulate(catalog, Reader({"lon": [-71.6], "lat": -33.0}, toys.SHAKING, "PGA"), seed=1, chunk_size=100)
    np.testing.assert_array_equal(losses.losses, catalog.density)
    assert densities_worked_out == [500]


def lone_points(far_lat):
    return toys.sources(
        source("Point", [0, 0], mags=[6], rates=[1]), source("Point", [0, far_lat], mags=[6], rates=[1])
    )


def test_a_far_point_source_does_not_spoil_focused_sampling():
    events = lone_points(8).sample(2000, seed=1, near=([0], [0.1])).parameters
    # It gets its half of the tenth that is not focused, and next to nothing else.
    assert (events["lat"] == 8).mean() == pytest.approx(0.05, abs=0.002)
    events = lone_points(8).sample(2000, seed=1, near=([0], [3])).parameters
    # At 334 and 556 km, the damage potentials are about as 4.5 to 1.
    assert (events["lat"] == 0).mean() > 0.75


def test_checkpoints_know_events_by_the_fingerprints_of_format_1():
    """Those were the rate of the event's own source and depth, per unit of magnitude and km²."""
    sources = toys.sources(zone(), zone(depth_km=None, depths=[[0.25, 5], [0.75, 9]]))
    catalog = sources.sample(50, seed=1)
    events = catalog.events
    weights = np.where(events["source"] == "zone1", 1, np.where(events["depth_km"] == 5, 0.25, 0.75))
    np.testing.assert_allclose(catalog.fingerprints, weights * per_mag(events["mag"]) / SQUARE_KM2, rtol=1e-4)
    columns = np.arange(50).tobytes() + np.zeros(50, dtype=np.intp).tobytes() + catalog.fingerprints.tobytes()
    assert Draws.of_all(catalog, 7).digest() == hashlib.sha256(b"7 None" + columns).digest()


def test_lone_points_keep_their_fingerprints_only_where_their_events_are_those_of_format_1():
    sources = lone_points(8)
    of_format_1 = 1 / 0.1 / (8 * KM_PER_DEGREE) ** 2
    np.testing.assert_allclose(sources.sample(20, seed=1).fingerprints, of_format_1, rtol=0.01)
    assert not np.isclose(sources.sample(20, seed=1, near=([0], [0])).fingerprints, of_format_1, rtol=0.01).any()


def save_as_the_first_release(catalog, path):
    """It did not note the kind of density, and saved that of each event's own source."""
    qr.write_catalog(catalog, path)
    table = parquet.read_table(path)
    description = json.loads(table.schema.metadata[b"quakerisk_catalog"])
    del description["density_kind"]
    table = table.set_column(table.column_names.index("density"), "density", [catalog.fingerprints])
    metadata = table.schema.metadata | {b"quakerisk_catalog": json.dumps(description)}
    parquet.write_table(table.replace_schema_metadata(metadata), path)


def select(catalog, **options):
    return qr.select_scenarios(catalog, toys.stock(), [50], seed=1, max_evaluations=len(catalog), **options)


@pytest.mark.parametrize("rupture", [None, "point"])
def test_a_saved_catalog_says_what_its_density_is(tmp_path, rupture):
    catalog = toys.sources(toys.zone(), toys.zone()).sample(300, seed=1)
    qr.write_catalog(catalog, tmp_path / "new.parquet")
    save_as_the_first_release(catalog, tmp_path / "old.parquet")
    new, old = (qr.read_catalog(tmp_path / name, rupture=rupture) for name in ("new.parquet", "old.parquet"))
    np.testing.assert_array_equal(new.density, catalog.density)
    np.testing.assert_allclose(old.density, catalog.density / 2)
    assert not new.has_own_density
    assert not old.has_own_density

    qr.write_catalog(old, tmp_path / "again.parquet")
    for read, is_old in ((new, False), (old, True), (qr.read_catalog(tmp_path / "again.parquet"), True)):
        assert ("earlier version" in str(select(read, method="published").warnings)) == is_old


def test_the_published_method_applies_a_resolution_or_says_that_it_cannot(tmp_path):
    """Spread over 2 km, the point outweighs the zone, and over 200 km it does not."""
    point = source("Point", [-71.9, -33.05], tectonic_region="interface", rate_per_year=0.3, max_mag=8.5, depth_km=30)
    catalog = toys.sources(toys.zone(), point).sample(1500, seed=1)
    fine, coarse = (select(catalog, method="published", resolution_km=km) for km in (2, 200))
    assert fine.scenarios["source"].item() == "zone2"
    assert coarse.scenarios["source"].item() == "zone1"
    assert "not applied" not in str(fine.warnings)
    qr.write_catalog(catalog, tmp_path / "saved.parquet")
    saved = qr.read_catalog(tmp_path / "saved.parquet")
    assert "not applied" in str(select(saved, method="published", resolution_km=2).warnings)


def test_the_published_method_tells_events_apart_by_what_the_density_is_of():
    space = Space(toys.sources().sample(200, seed=1))
    assert space.numbers.shape == (200, 3)
    assert set(space.category) == {0, 1}

    beside = toys.zone(((-71, -34), (-69.5, -34), (-69.5, -32), (-71, -32)), tectonic_region="intraslab")
    assert not Space(toys.sources(toys.zone(), beside).sample(5000, seed=1)).category.any()


def test_a_table_keeps_its_sources_and_its_density_is_the_users_own(tmp_path):
    table = toys.sources().sample(300, seed=1).to_frame()
    table["source"] = np.where(table["tectonic_region"] == "interface", np.where(table["lat"] < -33, "7", "North"), "")
    catalog = qr.read_catalog(table)
    qr.write_catalog(catalog, tmp_path / "saved.parquet")
    for read in (catalog, qr.read_catalog(tmp_path / "saved.parquet")):
        assert read.has_own_density
        assert read.to_frame()["source"].tolist() == table["source"].replace("", "intraslab").tolist()

    found = select(qr.read_catalog(table.drop(columns="density")), method="published", approach="exceedance")
    rates = table["rate"] * (found.losses.losses >= found.scenarios["loss"].item())
    expected = rates.groupby(catalog.to_frame()["source"], observed=True).sum() / rates.sum()
    shares = found.source_shares.set_index("source")["share"]
    assert shares.to_dict() == pytest.approx(expected[expected > 0].to_dict())
    assert "source" not in qr.read_catalog(table.assign(source="")).to_frame()
