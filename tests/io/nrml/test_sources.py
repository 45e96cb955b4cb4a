import nrml
import numpy as np
import pytest
import toys
from nrml import EVERY_KIND, MANY_LAWS
from scipy import integrate, stats

import quakerisk as qr
from quakerisk.sources.sphere import distance_km

INCREMENTAL = '<incrementalMFD minMag="5.05" binWidth="0.5"><occurRates>0.04 0.01</occurRates></incrementalMFD>'
ARBITRARY = "<arbitraryMFD><occurRates>0.01 0.04</occurRates><magnitudes>5.55 5.05</magnitudes></arbitraryMFD>"
MANY_LISTS = """<multiMFD kind="incrementalMFD" size="2"><min_mag>5.05</min_mag><bin_width>0.5</bin_width>
<occurRates>0.04 0.01 0.2</occurRates><lengths>2 1</lengths></multiMFD>"""
CHARACTERISTIC = (
    '<YoungsCoppersmithMFD minMag="5" bValue="1" binWidth="0.1" characteristicMag="7" characteristicRate="0.004"/>'
)


@pytest.fixture
def read(tmp_path):
    return lambda *members: qr.read_sources(nrml.write(tmp_path, "s.xml", nrml.sources(*members)))


def assert_rate(events, chosen, rate):
    """The rates of the chosen events add up to `rate`, within four standard errors."""
    rates = events["rate"].where(chosen, 0)
    assert abs(rates.sum() - rate) < 4 * rates.std() * np.sqrt(len(rates)) + 1e-9


def test_planes_and_depths_follow_their_weights(read):
    for member in (nrml.point(), nrml.area()):
        model = read(member)
        events = model.sample(20_000, seed=1, sampling="plain").to_frame()
        assert model.rate == pytest.approx(nrml.LAW_RATE)
        counts = events.groupby(["strike", "dip", "rake", "depth_km"]).size()
        assert counts.index.tolist() == [(0, 90, 0, 5), (0, 90, 0, 15), (90, 45, 90, 5), (90, 45, 90, 15)]
        assert stats.chisquare(counts, 20_000 * np.outer([0.25, 0.75], [0.4, 0.6]).ravel()).pvalue > 1e-3
        expected_km2 = np.where(events["rake"], 10 ** (0.98 * events["mag"] - 3.99), 10 ** (0.9 * events["mag"] - 3.42))
        np.testing.assert_allclose(events["length_km"] * events["width_km"], expected_km2)
        assert (events["ztor_km"] + events["width_km"] * np.sin(np.radians(events["dip"]))).max() == pytest.approx(20)


@pytest.mark.parametrize("sampling", ["plain", "uniform-magnitude", "focused"])
def test_pooled_points_keep_their_own_rates_places_and_names(read, sampling):
    rarer = nrml.point("q", "12 45", nrml.LAW.replace('"4"', '"3.5"')).replace('depth="15"', 'depth="9"')
    model = read(nrml.point(), rarer, nrml.points(MANY_LISTS), nrml.point("r", "13 45", ARBITRARY))
    events = model.sample(20_000, seed=1, sampling=sampling, near=([10], [45])).to_frame()
    for name, lon, rate in (
        ("p", 10.2, 0.099),
        ("q", 12, 0.099 / 10**0.5),
        ("m", 10, 0.05),
        ("m", 10.5, 0.2),
        ("r", 13, 0.05),
    ):
        assert_rate(events, (events["source"] == name) & (events["lon"] == lon), rate)
    assert_rate(events, events["mag"].round(6) == 5.55, 0.02)
    assert set(events["depth_km"][events["source"] == "q"]) == {5, 9}


def test_magnitude_distributions(read):
    assert read(nrml.points(MANY_LAWS)).rate == pytest.approx(1.1 * nrml.LAW_RATE)
    assert read(nrml.point(law=INCREMENTAL)).rate == pytest.approx(0.05)
    events = read(nrml.fault(law=CHARACTERISTIC)).sample(5000, seed=1).to_frame()
    assert_rate(events, events["mag"] > 6.75, 0.004)
    by_moment = CHARACTERISTIC.replace('characteristicRate="0.004"', 'totalMomentRate="1e17"')
    events = read(nrml.fault(law=by_moment)).sample(5000, seed=1).to_frame()
    assert (events["rate"] * 10 ** (1.5 * events["mag"] + 9.05)).sum() == pytest.approx(1e17, rel=0.01)


def test_bins_and_a_least_magnitude(read):
    model = read(nrml.point(law=nrml.LAW.replace('"7"', '"6.4"'))).in_magnitude_bins(0.5)
    assert model.rate == pytest.approx(10**-1 - 10**-2.5)
    assert sorted(set(model.above_magnitude(5.3).sample(99, seed=1).to_frame()["mag"])) == [5.75, 6.25]
    assert model.above_magnitude(5.3).rate == pytest.approx(10**-1.5 - 10**-2.5)
    halfway = read(nrml.point(law=nrml.LAW.replace('"7"', '"6.5"')))
    assert halfway.in_magnitude_bins(0.2).rate == pytest.approx(10**-1 - 10**-2.6)
    assert read(nrml.point()).above_magnitude({"crust": 6}).rate == pytest.approx(10**-2 - 10**-3)


def test_an_area_follows_great_circles_across_the_180th_meridian(read, tmp_path):
    model = read(nrml.area("170 60 -170 60 -170 55 170 55"))
    events = model.sample(20_000, seed=1, sampling="plain").to_frame()
    assert events["lon"].abs().between(170, 180).all()
    northernmost_lat = np.degrees(np.arctan(np.tan(np.radians(60)) / np.cos(np.radians(10))))
    assert events["lat"].max() == pytest.approx(northernmost_lat, abs=0.02)
    up_to_meridian = qr.crop_sources(model, box=(175, 0, 180, 80))
    across_meridian = qr.crop_sources(model, box=(175, 0, -175, 80))
    assert up_to_meridian.rate == pytest.approx(across_meridian.rate / 2, rel=1e-3)
    qr.write_sources(model, tmp_path / "cut.geojson")
    again = qr.read_sources(tmp_path / "cut.geojson")
    assert again.sources[0].areas_km2.sum() == pytest.approx(model.sources[0].areas_km2.sum(), rel=1e-3)


def test_faults(read):
    whole = read(nrml.fault("characteristic")).sample(3, seed=1).to_frame()
    expected = [distance_km(10, 45, 10, 45.5), 20 / np.sin(np.radians(60)), 60]
    np.testing.assert_allclose(whole[["length_km", "width_km", "dip"]], [expected] * 3, rtol=2e-3)
    assert (whole["lon"] > 10).all()
    floating = read(nrml.fault("complex")).sample(999, seed=1).to_frame()
    assert floating["lon"].between(11, 11.3).all()
    assert 2 < floating["depth_km"].min() < 5 < 26 < floating["depth_km"].max() < 30


def moment_rate(a, b, max_mag):
    """Up to a constant factor."""
    return integrate.quad(lambda mag: b * 10 ** (a - b * mag + 1.5 * mag), 5, max_mag)[0]


@pytest.mark.parametrize(
    ("kind", "change", "rate"),
    [
        ("abGRAbsolute", "3 0.8", 10**-1 - 10**-2.6),
        ("maxMagGRAbsolute", "6", 10**-1 - 10**-2),
        ("bGRRelative", "0.2", moment_rate(4, 1, 7) / moment_rate(4, 1.2, 7) * (10**-2 - 10**-4.4)),
        ("maxMagGRRelative", "+0.5", moment_rate(4, 1, 7) / moment_rate(4, 1, 7.5) * (10**-1 - 10**-3.5)),
        ("incrementalMFDAbsolute", INCREMENTAL, 0.05),
    ],
)
def test_source_logic_trees(tmp_path, kind, change, rate):
    for name, member in (("a", nrml.area()), ("p", nrml.point()), ("f", nrml.fault())):
        nrml.write(tmp_path, f"{name}.xml", nrml.sources(member))
    tree = nrml.tree(
        nrml.branch_set("sourceModel", {"a.xml p.xml": 0.25, "p.xml": 0.75}),
        nrml.branch_set("extendModel", {"f.xml": 0.4, "": 0.6}, applyToBranches="sourceModel1"),
        nrml.branch_set(kind, {change: 1}, applyToSources="p"),
    )
    model = qr.read_sources(nrml.write(tmp_path, "tree.xml", tree))
    assert sorted(model.source_branches["all"].values()) == pytest.approx([0.25, 0.3, 0.45])
    assert model.rate == pytest.approx(rate + (0.25 + 0.3) * nrml.LAW_RATE, rel=1e-5)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            nrml.sources(nrml.point().replace("pointSource", "ucerfSource")),
            "row 4, field 'ucerfSource': it is not sup",
        ),
        (
            nrml.sources(nrml.point()).replace("<sourceGroup", '<sourceGroup tom="NegativeBinomialTOM"'),
            "'NegativeBinomialTOM' is not supported",
        ),
        (nrml.sources(nrml.point().replace("WC1994", "Other2020")), "'Other2020' is not supported"),
        (nrml.sources(nrml.fault().replace("<rake>", "<slipRate/><rake>")), "'slipRate': it is not supported"),
        (nrml.sources(nrml.point().replace('"0.25"', '"0.5"')), "sum to 1.25"),
        (nrml.sources(nrml.point().replace('"15"', '"25"')), "does not hold the hypocentres"),
        (
            nrml.sources(nrml.point(place="45 110"), nrml.area("0 0 1 1 1 0 0 1")),
            "(?s)2 problems.*out of range.*Self-inters",
        ),
        (nrml.sources(), "no source"),
        (nrml.tree(nrml.branch_set("sourceModel", {"lost.xml": 1})), "lost.xml: the file cannot be read"),
        (
            nrml.tree(nrml.branch_set("sourceModel", {"a": 1}), nrml.branch_set("dipRelative", {"1": 1})),
            "'dipRelative' is not sup",
        ),
    ],
    ids=range(10),
)
def test_what_is_not_supported_is_named(tmp_path, body, message):
    with pytest.raises(qr.InputError, match=message):
        qr.read_sources(nrml.write(tmp_path, "s.xml", body))


def curves(model):
    shaking = qr.GroundMotion({"all": "BooreAtkinson2008"}, vs30=500)
    sites = {"lon": [10.1, 10.9], "lat": [45.1, 45.6]}
    return qr.hazard_curves(model, sites, shaking, "PGA", levels=[0.02, 0.1, 0.3], ruptures=2**16).rates


@pytest.mark.parametrize("name", ["out.xml", "out.geojson"])
def test_written_sources_shake_alike(read, tmp_path, name):
    holed = toys.zone(
        [(9, 44), (12, 44), (12, 47), (9, 47)], id="holed", rate_per_year=0.5, strike=None, magnitudes="characteristic"
    )
    holed["geometry"]["coordinates"].append([[10, 45], [10.5, 45], [10.5, 45.5], [10, 45]])
    sloping = toys.zone([(9, 45, -5000), (11, 45, -60000), (10, 47, -30000)], id="sloping", rate_per_year=0.5)
    for model in (read(*EVERY_KIND, nrml.point("r", law=ARBITRARY)), qr.read_sources(toys.collection(holed, sloping))):
        qr.write_sources(model, tmp_path / name, overwrite=True)
        again = qr.read_sources(tmp_path / name)
        assert again.rate == pytest.approx(model.rate, rel=1e-9)
        np.testing.assert_allclose(curves(again), curves(model), rtol=0.03)
    with pytest.raises(qr.InputError, match="it exists"):
        qr.write_sources(model, tmp_path / name)


@pytest.mark.parametrize("member", [*EVERY_KIND[1:5], None], ids=range(5))
def test_a_crop_has_the_rate_of_the_hypocentres_in_it(read, member):
    sloping = toys.zone([(9, 45, -2000), (12, 45, -30000), (10, 47, -20000)])
    model = read(member) if member else qr.read_sources(toys.collection(sloping))
    events = model.sample(20_000, seed=1, sampling="plain", rupture="point").to_frame()
    inside = events["lon"].between(9.5, 11.25) & events["lat"].between(44.5, 45.3) & events["depth_km"].between(6, 18)
    part = qr.crop_sources(model, box=(9.5, 44.5, 11.25, 45.3), depth_km=(6, 18))
    assert abs(part.rate / model.rate - inside.mean()) < 4 * inside.std() / np.sqrt(len(inside))
    kept = part.sample(2000, seed=1, rupture="point").to_frame()
    assert kept["lon"].between(9.49, 11.26).all()
    assert kept["lat"].between(44.49, 45.31).all()
    assert kept["depth_km"].between(5.9, 18.1).all()


@pytest.mark.parametrize("name", ["source_model_as_cs.xml", "source_model_az.xml"])
def test_the_parts_of_a_national_model_add_up(shared, tmp_path, cli, name):
    path = shared / "datasets/png-hazard-model" / name
    model = qr.read_sources(path)
    windows = {
        "west_shallow.geojson": ("--box", 100, -40, 148, 20, "--depth", 0, 35),
        "west_deep.xml": ("--box", 100, -40, 148, 20, "--depth", 35, 800),
        "east.xml": ("--box", 148, -40, -170, 20),
    }
    rates = []
    for part_name, window in windows.items():
        out = tmp_path / part_name
        assert cli("sources", "crop", path, *window, "--out", out).exit_code == 0
        rates.append(qr.read_sources(out).rate)
    assert sum(rates) == pytest.approx(model.rate, rel=1e-9)
    assert min(rates) > 0.01 * model.rate


@pytest.mark.parametrize(
    "filters",
    [
        {"applyToTectonicRegionType": "Active Shalow Crust"},
        {"applyToBranches": "bGRRelative0"},
        {"applyToSources": "q"},
    ],
)
def test_a_branch_set_that_applies_to_nothing_is_refused(read, tmp_path, filters):
    read(nrml.point())
    tree = nrml.tree(
        nrml.branch_set("sourceModel", {"s.xml": 1}), nrml.branch_set("bGRRelative", {"0.1": 1}, **filters)
    )
    with pytest.raises(qr.InputError, match=next(iter(filters))):
        qr.read_sources(nrml.write(tmp_path, "tree.xml", tree))


def test_crops_at_borders_and_in_pieces(read):
    model = read(nrml.points(MANY_LAWS))
    halves = [qr.crop_sources(model, box=box) for box in ((10, 45, 10.5, 46), (10.5, 45, 11, 46))]
    assert sum(half.rate for half in halves) == pytest.approx(model.rate)
    with pytest.raises(qr.InputError, match="180th meridian"):
        qr.crop_sources(model, polygon=toys.zone([(178, 0), (-178, 0), (-178, 50)]))
    strips = [toys.zone([(west, 44), (west + 0.05, 44), (west + 0.05, 47), (west, 47)]) for west in (11, 11.2)]
    pieces = qr.crop_sources(read(nrml.fault("complex")), polygon=toys.collection(*strips))
    events = pieces.sample(999, seed=1).to_frame()
    assert set(events["source"]) == {"complex-1", "complex-2"}
    assert not events["lon"].between(11.06, 11.19).any()
