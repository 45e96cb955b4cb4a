"""Kite, non-parametric and multi-fault sources, groups, listed hypocentres and scaling relations."""

import nrml
import numpy as np
import pytest
from scipy import stats

import quakerisk as qr
from quakerisk.sources.scaling import scaling_relation

SHAKING = qr.GroundMotion({"all": "ChiouYoungs2014"}, vs30=500)
SITE = {"lon": [10.15], "lat": [45.3]}
ONE_MAGNITUDE = "<arbitraryMFD><occurRates>0.01</occurRates><magnitudes>6</magnitudes></arbitraryMFD>"


def kite(south, north, lon=10.0, bottoms_km=(12, 12)):
    profiles = [
        f"<profile><posList>{lon} {lat} 0 {lon + 0.01 * bottom_km} {lat} {bottom_km}</posList></profile>"
        for lat, bottom_km in zip(np.linspace(south, north, len(bottoms_km)), bottoms_km, strict=True)
    ]
    return f"<kiteSurface>{''.join(profiles)}</kiteSurface>"


def rupture(mag, surface, probabilities="0.9 0.08 0.02", tag="multiPlanesRupture"):
    parts = f'<magnitude>{mag}</magnitude><rake>90</rake><hypocenter lon="10.05" lat="45.1" depth="5"/>{surface}'
    return f'<{tag} probs_occur="{probabilities}">{parts}</{tag}>'


def non_parametric(name, *ruptures, attributes=""):
    return f'<nonParametricSeismicSource id="{name}" {attributes}>{"".join(ruptures)}</nonParametricSeismicSource>'


def model(*sources, group="", years='investigation_time="50"'):
    members = "".join(sources)
    return f'<sourceModel {years}><sourceGroup tectonicRegion="crust" {group}>{members}</sourceGroup></sourceModel>'


@pytest.fixture
def read(tmp_path):
    return lambda body: qr.read_sources(nrml.write(tmp_path, "s.xml", body))


def rates_by_magnitude(sources):
    return {float(source.mfd.mags[0]): source.rate_per_year for source in sources.sources}


def test_a_non_parametric_sources_curve_is_that_of_its_ruptures_at_their_mean_rates(read, tmp_path):
    ruptures = [rupture(6.5, kite(45, 45.2)), rupture(7, kite(45, 45.2) + kite(45.25, 45.5, 10.1), "0.99 0.01 0")]
    levels = [0.1, 0.4, 1]
    right = np.zeros(3)
    for text, rate in zip(ruptures, [0.12 / 50, 0.01 / 50], strict=True):
        one = qr.read_rupture(nrml.write(tmp_path, "r.xml", text))
        inputs = {"mag": one.mag, "rake": 90, "dip": one.dip, "ztor": one.ztor_km, "vs30": 500}
        predicted = qr.gmm("ChiouYoungs2014").evaluate("PGA", **inputs, **one.distances(**SITE))
        right += rate * stats.norm.sf(np.log(levels), predicted.ln_median, predicted.sigma)
    sources = read(model(non_parametric("n", *ruptures)))
    curves = qr.hazard_curves(sources, SITE, SHAKING, "PGA", levels=levels, ruptures=2**14)
    np.testing.assert_allclose(curves.rates[0, 0], right, rtol=2e-3)
    assert any("n are non-parametric" in text and "mean rates" in text for text in curves.warnings)


def test_a_multi_fault_source_takes_its_sections_from_another_file(tmp_path, read):
    sections = f'<section id="a">{kite(45, 45.2)}</section><section id="b">{kite(45.25, 45.5, 10.1)}</section>'
    nrml.write(tmp_path, "g.xml", f"<geometryModel>{sections}</geometryModel>")
    listed = '<multiPlanesRupture probs_occur="0.99 0.01"><magnitude>7.004</magnitude><rake>90</rake>'
    listed += '<sectionIndexes indexes="a,b"/></multiPlanesRupture>'
    nrml.write(tmp_path, "m.xml", model(f'<multiFaultSource id="m">{listed}</multiFaultSource>'))
    sources = read(nrml.tree(nrml.branch_set("sourceModel", {"m.xml g.xml": 1})))
    assert rates_by_magnitude(sources) == pytest.approx({7.0: 0.01 / 50})

    both = kite(45, 45.2) + kite(45.25, 45.5, 10.1)
    law = "<arbitraryMFD><occurRates>0.0002</occurRates><magnitudes>7</magnitudes></arbitraryMFD>"
    body = (
        f'<characteristicFaultSource id="c"><surface>{both}</surface>{law}<rake>90</rake></characteristicFaultSource>'
    )
    curves = [qr.hazard_curves(one, SITE, SHAKING, "PGA", ruptures=64).rates for one in (sources, read(model(body)))]
    np.testing.assert_allclose(*curves, rtol=1e-6)
    with pytest.raises(qr.InputError, match=r"no section 'a'.*geometryModel"):
        qr.read_sources(tmp_path / "m.xml")
    with pytest.raises(qr.InputError, match="source m has a kite, listed ruptures"):
        qr.write_sources(sources, tmp_path / "copy.xml")


TWO_RUPTURES = rupture(6, kite(45, 45.2), "0.5 0.5"), rupture(7, kite(45, 45.5), "0 1")


@pytest.mark.parametrize(
    ("group", "attributes", "rates", "word"),
    [
        ('src_interdep="mutex" srcs_weights="0.3 0.7" grp_probability="0.5"', None, (0.0015, 0.007), "exclusive"),
        ('rup_interdep="mutex" grp_probability="0.5"', 'rup_weights="0.2 0.8"', (0.001, 0.008), "exclusive"),
        ('cluster="true" tom="PoissonTOM" occurrence_rate="0.002"', "", (0.002, 0.002), "clustered"),
    ],
)
def test_a_group_gives_its_mean_rates_and_says_so(read, group, attributes, rates, word):
    if attributes is None:
        members = [non_parametric(f"n:{number}", text) for number, text in enumerate(TWO_RUPTURES)]
    else:
        members = [non_parametric("n", *TWO_RUPTURES, attributes=attributes)]
    sources = read(model(*members, group=group))
    assert rates_by_magnitude(sources) == pytest.approx(dict(zip((6, 7), rates, strict=True)))
    assert word in sources.sample(9, seed=1).warnings[0]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (model(non_parametric("n", *TWO_RUPTURES), years=""), "'investigation_time': it is missing"),
        (model(non_parametric("n", rupture(6, kite(45, 46), "0.5 0.4"))), "'probs_occur'.*sum to 0.9"),
        (model(non_parametric("n")), "HDF5"),
        (model(nrml.point(), group='src_interdep="mutex" srcs_weights="0.5 0.5"'), "it has 2 numbers. Give 1"),
        (model(nrml.point(), group='rup_interdep="mutex"'), "only listed ruptures"),
        (model(nrml.fault(), group='cluster="true" occurrence_rate="1"'), "a cluster of this source"),
        (model(nrml.point(), group='grp_probability="0.5"'), "only to a mutually exclusive group"),
        (model(non_parametric("n", rupture(6, kite(45, 46) + nrml.SIMPLE))), "kiteSurface with simpleFault"),
        (model(non_parametric("n", rupture(6, kite(45, 45)))), "two profiles start at one point"),
    ],
    ids=range(9),
)
def test_bad_sources_are_named(read, body, words):
    with pytest.raises(qr.InputError, match=words):
        read(body)


def kite_source(surface, law=ONE_MAGNITUDE):
    scaling = "<magScaleRel>PeerMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>"
    return model(f'<kiteFaultSource id="k">{surface}{scaling}{law}<rake>90</rake></kiteFaultSource>')


def test_a_kites_ruptures_keep_their_shape_and_lie_only_where_it_is_deep_enough(read):
    """They are 10 km square, and the southern half of the kite is under 8 km wide."""
    events = read(kite_source(kite(45, 46, bottoms_km=(6, 12, 12)))).sample(300, seed=1).to_frame()
    np.testing.assert_allclose(events[["length_km", "width_km"]], 10, rtol=2e-3)
    half_length_deg = 5 / 111.195
    share = (events["lat"] - 45.5 - half_length_deg) / (0.5 - 2 * half_length_deg)
    assert share.min() > -0.03
    assert stats.kstest(share, "uniform").pvalue > 1e-3


def test_a_kite_drawn_as_a_simple_fault_loses_the_magnitudes_that_do_not_fit(read):
    """It is 23.1 km wide, which a square rupture is at magnitude 6.727."""
    sources = read(kite_source(nrml.SIMPLE, nrml.LAW))
    assert sources.rate == pytest.approx(10**-1 - 10 ** (4 - 6.727), rel=1e-4)
    assert "above magnitude 6.73" in sources.warnings[0]


def test_listed_hypocentres_lie_in_their_ruptures_by_their_weights(read):
    listed = '<hypoList><hypo alongStrike="0" downDip="0" weight="0.25"/>'
    listed += (
        '<hypo alongStrike="0.5" downDip="1" weight="0.75"/></hypoList><slipList><slip weight="1">90</slip></slipList>'
    )
    events = read(model(nrml.fault().replace("<rake>", f"{listed}<rake>"))).sample(2000, seed=1).to_frame()
    down = (events["depth_km"] - events["ztor_km"]) / (events["width_km"] * np.sin(np.radians(60)))
    np.testing.assert_allclose(down, down.round(), atol=1e-3)
    assert stats.binomtest(int(down.round().sum()), 2000, 0.75).pvalue > 1e-3


def test_a_rupture_takes_one_of_the_listed_depths_that_it_spans(read):
    listed = '<hypoDepthDist><hypoDepth probability="0.5" depth="4"/><hypoDepth probability="0.5" depth="16"/>'
    body = nrml.fault(law=ONE_MAGNITUDE.replace(">6<", ">6.6<")).replace("<rake>", f"{listed}</hypoDepthDist><rake>")
    events = read(model(body)).sample(200, seed=1).to_frame()
    bottom_km = events["ztor_km"] + events["width_km"] * np.sin(np.radians(60))
    right_km = np.select([events["ztor_km"] <= 4, bottom_km >= 16], [4, 16], (events["ztor_km"] + bottom_km) / 2)
    np.testing.assert_allclose(events["depth_km"], right_km, atol=0.01)


def test_a_faults_aspect_ratio_may_follow_the_magnitude(read):
    points = '<mag_point mag="5.5" aratio="1"/><mag_point mag="6" aratio="3"/>'
    parts = f"<type>linear_piecewise</type><mag_points>{points}</mag_points>"
    function = f"<aspectRatioFunction>{parts}</aspectRatioFunction>"
    body = nrml.fault().replace("<ruptAspectRatio>2</ruptAspectRatio>", function)
    events = read(model(body)).sample(200, seed=1).to_frame()
    right = np.clip(1 + 4 * (events["mag"] - 5.5), 1, 3)
    np.testing.assert_allclose(events["length_km"] / events["width_km"], right, rtol=1e-3)


# At magnitude 7 and a rake of 90 degrees, from OpenQuake 3.26.2.
AREAS_KM2 = {
    "AllenHayesInterfaceLinear": 1230.269,
    "AllenHayesInterfaceBilinear": 831.7638,
    "AllenHayesIntraslab": 676.083,
    "ThingbaijamInterface": 2243.882,
    "ThingbaijamStrikeSlip": 1282.331,
    "ThingbaijamNormalFault": 1273.503,
    "ThingbaijamReverseFault": 957.1941,
    "Leonard2014_Interplate": 1000,
    "Leonard2014_SCR": 645.6542,
    "Leonard2010_SCR": 645.6542,
    "Leonard2010_SCR_M0": 602.5596,
    "Leonard2010_SCR_MX": 1000,
    "CEUS2011": 430.5266,
    "GermanyMSR": 48.97788,
    "CScalingMSR.C = 4.7": 199.5262,
    "GSCCascadia": 129990.0,
    "GSCEISO": 2873.494,
    "GSCEISB": 4440.855,
    "GSCEISI": 6008.215,
    "GSCOffshoreThrustsWIN": 724.6445,
    "GSCOffshoreThrustsHGT": 2810.641,
    "WC1994_QCSS": 1177.687,
    "BCHydroNVAMSR": 881.8306,
}


def test_scaling_relations():
    found = {name: float(scaling_relation(name)(np.array(7.0), 90)) for name in AREAS_KM2}
    assert found == pytest.approx(AREAS_KM2, rel=1e-6)
    assert scaling_relation("AllenHayesInterfaceBilinear")(np.array(9.0), 90) == pytest.approx(104712.9, rel=1e-6)
    assert scaling_relation("WC1994_QCSS")(np.array(6.0), 0) == pytest.approx(199.5262, rel=1e-6)


def test_a_listed_depth_may_fix_how_far_down_its_rupture_the_hypocentre_lies(read):
    listed = '<hypoDepthDist><hypoDepth probability="0" depth="2"/>'
    listed += '<hypoDepth probability="1" depth="10" fixedDipFrac="0.8"/></hypoDepthDist>'
    body = nrml.fault(law=ONE_MAGNITUDE.replace(">6<", ">6.8<")).replace("<rake>", f"{listed}<rake>")
    events = read(model(body)).sample(20, seed=1).to_frame()
    height_km = events["width_km"] * np.sin(np.radians(60))
    np.testing.assert_allclose(events["depth_km"], events["ztor_km"] + 0.8 * height_km, atol=0.01)


def test_the_density_counts_every_listed_hypocentre(read):
    """One fault with two hypocentres has that of two faults with one each."""

    def fault(name, rate, weights_by_place):
        listed = "".join(
            f'<hypo alongStrike="{along}" downDip="0.5" weight="{weight}"/>' for along, weight in weights_by_place
        )
        body = nrml.fault(law=ONE_MAGNITUDE.replace(">6<", ">7.2<").replace("0.01", rate))
        return body.replace("<rake>", f"<hypoList>{listed}</hypoList><rake>").replace('id="simple"', f'id="{name}"')

    densities = []
    for body in (fault("a", "4", [(0, 0.25), (1, 0.75)]), fault("a", "1", [(0, 1)]) + fault("b", "3", [(1, 1)])):
        events = read(model(body)).sample(40, seed=1).to_frame()
        densities.append(events.groupby(events["lat"] > 45.25)["density"].mean())
    # The ruptures have a little room to slide, and the two samples differ.
    np.testing.assert_allclose(*densities, rtol=0.06)
    assert densities[0][True] == pytest.approx(3 * densities[0][False], rel=0.06)


def test_each_branch_gives_a_multi_fault_source_its_own_sections(read, tmp_path):
    for name, lon in (("west", 10), ("east", 12)):
        section = f'<section id="a">{kite(45, 45.2, lon)}</section>'
        nrml.write(tmp_path, f"{name}.xml", f"<geometryModel>{section}</geometryModel>")
    listed = '<multiPlanesRupture probs_occur="0.9 0.1"><magnitude>7</magnitude><rake>90</rake>'
    listed += '<sectionIndexes indexes="a"/></multiPlanesRupture>'
    nrml.write(tmp_path, "m.xml", model(f'<multiFaultSource id="m">{listed}</multiFaultSource>'))
    together = nrml.branch_set("sourceModel", {"m.xml west.xml": 0.5, "m.xml east.xml": 0.5})
    in_turn = nrml.branch_set("sourceModel", {"west.xml": 0.5, "east.xml": 0.5})
    in_turn += nrml.branch_set("extendModel", {"m.xml": 1})
    for branch_sets in (together, in_turn):
        assert set(read(nrml.tree(branch_sets)).sample(20, seed=1).to_frame()["lon"].round()) == {10, 12}
    with pytest.raises(qr.InputError, match="a different section 'a'"):
        read(nrml.tree(nrml.branch_set("sourceModel", {"m.xml west.xml east.xml": 1})))


def test_a_listed_rupture_may_name_the_scaling_relation_that_made_it(read):
    surface = kite(45, 45.2) + "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>"
    assert read(model(non_parametric("n", rupture(6, surface)))).rate == pytest.approx(0.12 / 50)
