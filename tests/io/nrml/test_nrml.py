import re

import nrml
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from toys import losses_at

import quakerisk as qr

CONSEQUENCES = {"risk_id": ["brick", "wood"], "cracked": 0.2, "fallen": 1}


def test_cost_types(tmp_path):
    exposure = qr.read_exposure(nrml.write(tmp_path, "e.xml", nrml.EXPOSURE))
    frame = exposure.to_frame()
    assert frame[["structural", "contents", "nonstructural"]].to_numpy().tolist() == [[800, 120, 5], [150, 10, 7]]
    assert frame[["id", "town"]].to_numpy().tolist() == [["007", "Viña"], ["b", "Quilpué"]]
    assert exposure.values_of("occupants").tolist() == [4, 2]


def test_assets_in_several_tables_with_other_names(tmp_path):
    (tmp_path / "a.csv").write_text("id,lon,lat,taxonomy,N,COST\na,1,2,brick,3,10\n")
    (tmp_path / "b.csv").write_text("id;lon;lat;taxonomy;N;COST\nb;1;2;brick;2;0,5\n")
    model = """<exposureModel><conversions><costTypes><costType name="structural" type="per_asset"/></costTypes>
    </conversions>
    <exposureFields><field oq="number" input="N"/><field oq="structural" input="COST"/></exposureFields>
    <assets>a.csv b.csv</assets></exposureModel>"""
    assert qr.read_exposure(nrml.write(tmp_path, "e.xml", model)).value.tolist() == [30, 1]
    with pytest.raises(qr.InputError, match=r"row 2 of .*a\.csv, field 'id': 'a' is a duplicate"):
        qr.read_exposure(nrml.write(tmp_path, "e.xml", model.replace("b.csv", "a.csv")))


OLD_DISCRETE = """<fragilityModel format="discrete"><limitStates>cracked fallen</limitStates>
<ffs noDamageLimit="0.1"><taxonomy>brick</taxonomy><IML IMT="PGA">0.2 0.6</IML>
<ffd ls="cracked"><poEs>0.4 0.8</poEs></ffd><ffd ls="fallen"><poEs>0.1 0.5</poEs></ffd></ffs></fragilityModel>"""
OLD_CONTINUOUS = """<fragilityModel format="continuous"><limitStates>cracked fallen</limitStates>
<ffs noDamageLimit="0.05" type="lognormal"><taxonomy>wood</taxonomy><IML IMT="PGA" minIML="0.2" maxIML="1"/>
<ffc ls="cracked"><params mean="0.4" stddev="0.3"/></ffc><ffc ls="fallen"><params mean="1.2" stddev="0.9"/></ffc>
</ffs></fragilityModel>"""
PGA = np.array([0, 0.05, 0.06, 0.1, 0.15, 0.4, 1, 3])


def chances(taxonomy):
    """Of reaching each state, at each of PGA."""
    if taxonomy == "brick":
        return np.array([[0, 0, 0, 0, 0.2, 0.6, 0.8, 0.8], [0, 0, 0, 0, 0.05, 0.3, 0.5, 0.5]])
    capacities = [stats.lognorm(np.sqrt(np.log(1.5625)), scale=mean / 1.25) for mean in (0.4, 1.2)]
    assert (capacities[0].mean(), capacities[0].std()) == pytest.approx((0.4, 0.3))
    return np.array([np.where(PGA > 0.05, capacity.cdf(PGA.clip(0.2, 1)), 0) for capacity in capacities])


@pytest.mark.parametrize(
    ("body", "taxonomy"),
    [(nrml.FRAGILITY, "brick"), (nrml.FRAGILITY, "wood"), (OLD_DISCRETE, "brick"), (OLD_CONTINUOUS, "wood")],
    ids=range(4),
)
def test_fragility_with_its_limits(instruction_set, tmp_path, body, taxonomy):
    fragility = qr.read_fragility(nrml.write(tmp_path, "f.xml", body), CONSEQUENCES)
    mean = [0.2, 0.8] @ chances(taxonomy)
    np.testing.assert_allclose(losses_at(PGA, fragility, [taxonomy], damage="expected"), mean, atol=1e-5)
    variance = [0.04, 0.96] @ chances(taxonomy) - mean**2
    drawn = losses_at(PGA, fragility, [taxonomy], number=100_000)
    assert (np.abs(drawn - mean) <= 4 * np.sqrt(variance / 100_000)).all()


def test_consequence_models(tmp_path):
    path = nrml.write(tmp_path, "f.xml", nrml.FRAGILITY)
    model = """<consequenceModel><limitStates>cracked fallen</limitStates><consequenceFunction id="brick" dist="LN">
    <params ls="cracked" mean="0.5" stddev="0"/><params ls="fallen" mean="0.25" stddev="0"/>
    </consequenceFunction></consequenceModel>"""
    fragility = qr.read_fragility(path, nrml.write(tmp_path, "c.xml", model))
    assert losses_at([0.4], fragility, ["brick"], damage="expected") == pytest.approx(0.3 * 0.5 + 0.3 * 0.25)
    with pytest.raises(qr.InputError, match="uncertain consequences"):
        qr.read_fragility(path, nrml.write(tmp_path, "c.xml", model.replace('stddev="0"', 'stddev="0.1"')))
    with pytest.raises(qr.InputError, match="not a percentage"):
        qr.read_fragility(path, CONSEQUENCES | {"consequence": "collapsed", "fallen": 100})
    assert "100 times the value" in qr.read_fragility(path, CONSEQUENCES | {"fallen": 100}).warnings[0]
    with pytest.raises(qr.InputError, match="'structure' is unknown"):
        qr.read_fragility(path, CONSEQUENCES | {"loss_type": "structure"})
    with pytest.raises(qr.InputError, match="give consequences"):
        losses_at([0.4], qr.read_fragility(path), ["brick"])
    with pytest.raises(qr.InputError, match="'fallen': the column is missing"):
        qr.read_fragility(path, {"risk_id": ["brick"], "cracked": 0.2})


OLD_VULNERABILITY = """<vulnerabilityModel><discreteVulnerabilitySet><IML IMT="PGA">0.1 0.5 1</IML>
<discreteVulnerability vulnerabilityFunctionID="brick" probabilisticDistribution="LN"><lossRatio>0.1 0.3 0.8</lossRatio>
<coefficientsVariation>0.3 0.2 0.1</coefficientsVariation></discreteVulnerability>
</discreteVulnerabilitySet></vulnerabilityModel>"""
MASSES = """<vulnerabilityModel><vulnerabilityFunction id="brick" dist="PM"><imls imt="pga">0.1 0.5 1</imls>
<probabilities lr="1">0.1 0.3 0.8</probabilities><probabilities lr="0">0.9 0.7 0.2</probabilities>
</vulnerabilityFunction></vulnerabilityModel>"""


@pytest.mark.parametrize("body", [nrml.VULNERABILITY, OLD_VULNERABILITY, MASSES], ids=range(3))
def test_vulnerability(tmp_path, body):
    functions = qr.read_vulnerability(nrml.write(tmp_path, "v.xml", body, "0.4"))
    assert losses_at([0.09, 0.1, 0.3, 2], functions, ["brick"], damage="expected") == pytest.approx([0, 0.1, 0.2, 0.8])


TEXT = nrml.document(nrml.EXPOSURE)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("utf-8", "cp850").encode("cp850"),
        ("\n  " + TEXT.replace("\n", "\r\n")).encode(),
        TEXT.replace(" lat=", "\u00a0LAT=").replace('"10.1"', '" 10.1 "').replace("costType ", "costtype ").encode(),
        TEXT.replace("<assets>", "<assets><!-- <asset/> -->").encode(),
    ],
    ids=range(7),
)
def test_xml_as_people_save_it(tmp_path, content):
    (tmp_path / "odd.xml").write_bytes(content)
    clean = qr.read_exposure(nrml.write(tmp_path, "e.xml", nrml.EXPOSURE))
    pd.testing.assert_frame_equal(qr.read_exposure(tmp_path / "odd.xml").to_frame(), clean.to_frame())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("<nrml", '<!DOCTYPE a [<!ENTITY b "c">]>\n<nrml'), "row 2: document types and entities"),
        (TEXT.replace("<nrml", '<!DOCTYPE a SYSTEM "other.dtd">\n<nrml'), "document types and entities"),
        (TEXT.replace("Viña", "&b;"), "not XML"),
        (
            TEXT.replace("<assets>", '<assets><include xmlns="http://www.w3.org/2001/XInclude" href="a"/>'),
            "not followed",
        ),
        ("<a>" * 101 + "</a>" * 101, "nested too deeply"),
        ("<a>" * 100_000, "nested too deeply"),
        (TEXT.replace('name="structural"', 'name="structual"'), "no 'structual'. Did you mean 'structural'"),
        (
            TEXT.replace("<assets>", '<field oq="day" input="x"/><field oq="residents" input="y"/><assets>'),
            "no column 'y'",
        ),
        (TEXT.replace('town="Viña"', 'contents="1"'), "two values"),
        (TEXT[:-30], "not XML"),
        (nrml.document(nrml.VULNERABILITY), "holds vulnerabilityModel.*one exposureModel"),
        (TEXT.replace('lat="45.3"', 'lat="95"'), "row 13, field 'lat'"),
        (TEXT.replace("per_area", "per_acre"), "row 5, field 'type'.*'per_area'"),
        (TEXT.replace('<cost type="contents" value="10"/>', ""), "row 13, field 'contents': a blank"),
    ],
    ids=range(14),
)
def test_bad_xml(tmp_path, text, message, encoding):
    (tmp_path / "e.xml").write_bytes(text.encode(encoding))
    with pytest.raises(qr.InputError, match=message):
        qr.read_exposure(tmp_path / "e.xml")


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "e.xml").open("wb") as file:
        file.truncate(5 * 10**9)
    with pytest.raises(qr.InputError, match="over 4 GB"):
        qr.read_exposure(tmp_path / "e.xml")


@pytest.mark.parametrize(
    ("reader", "body"),
    [
        (qr.read_exposure, nrml.EXPOSURE),
        (qr.read_fragility, nrml.FRAGILITY),
        (qr.read_vulnerability, MASSES),
        (lambda path: qr.read_sources(path).sample(9, seed=1), nrml.sources(nrml.area(), nrml.fault("complex"))),
    ],
    ids=range(4),
)
@settings(max_examples=60)
@given(st.integers(0, 999), st.sampled_from(["", "0", "-1", "1e99", "nan", "x", "1 1", "0,5", "361"]))
def test_a_changed_value_is_read_or_refused(tmp_path_factory, reader, body, position, value):
    numbers = list(re.finditer(r'(?<=[">\s])[\d.]+(?=["<\s])', body))
    number = numbers[position % len(numbers)]
    changed = body[: number.start()] + value + body[number.end() :]
    try:
        assert reader(nrml.write(tmp_path_factory.getbasetemp(), "changed.xml", changed))
    except qr.InputError as error:
        problems = error.problems
    else:
        return
    assert all(problem.file and problem.row for problem in problems)
