"""Names that quakerisk lacks: borrowed from a stand-in for OpenQuake's hazardlib, or refused."""

import pickle
import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import toys

import quakerisk as qr

SITES = {"lon": [-71.6, -71.5], "lat": [-33.0, -33.1], "vs30": [300, 800], "z1pt0": [200, np.nan]}
TAU, PHI, SIGMA = 0.3, 0.4, 0.6


def PGA(): ...


def SA(): ...


class Lent2020:
    REQUIRES_RUPTURE_PARAMETERS = ("mag",)
    REQUIRES_DISTANCES = ("rrup", "rvolc")
    REQUIRES_SITES_PARAMETERS = ("vs30", "z1pt0")
    DEFINED_FOR_INTENSITY_MEASURE_TYPES = (PGA, SA)
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = ("Total", "Inter event", "Intra event")
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = SimpleNamespace(name="RotD50")
    DEFINED_FOR_TECTONIC_REGION_TYPE = SimpleNamespace(name="SUBDUCTION_INTERFACE")

    def __init__(self, shift=0.0, slope=1.0):
        self.shift, self.slope = shift, slope

    def compute(self, ctx, imts, mean, sig, tau, phi):
        if imts == ["SA(9.0)"]:
            raise KeyError(imts[0])
        mean[:] = self.shift + formula(self.magnitudes(ctx), self.slope * ctx.rrup + ctx.rvolc, ctx.vs30, ctx.z1pt0)
        sig[:], tau[:], phi[:] = SIGMA, TAU, PHI

    def magnitudes(self, ctx):
        return ctx.mag


class OneMagnitude2020(Lent2020):
    def magnitudes(self, ctx):
        return ctx.mag[0]


class Total2020(Lent2020):
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = ("Total",)

    def __init__(self):
        super().__init__()
        warnings.warn("Total2020 is not verified", stacklevel=1)


class Kappa2020(Lent2020):
    REQUIRES_SITES_PARAMETERS = ("kappa0",)


class Patchy2020(Lent2020):
    def magnitudes(self, ctx):
        return np.where(ctx.mag > 8, np.nan, ctx.mag)


class Great2020(Lent2020):
    def magnitudes(self, ctx):
        if ctx.mag.min() < 7:
            raise ValueError("outside of the table")
        return ctx.mag


def formula(mag, rrup, vs30, z1pt0):
    return mag - 5 - np.log(rrup) - np.log(vs30 / 760) + 0.1 * (z1pt0 == -999)


def as_function(tau, phi, ln_factor=0.0):
    def model(imt, mag, rrup, vs30):
        return ln_factor + formula(mag, rrup, vs30, np.where(vs30 > 500, -999, 200)), tau, phi

    return model


@pytest.fixture
def hazardlib(monkeypatch):
    classes = {kind.__name__: kind for kind in (Lent2020, *Lent2020.__subclasses__())}
    modules = {
        "gsim": SimpleNamespace(get_available_gsims=lambda: classes | {"Lent2020High": None, "BooreEtAl2014": None}),
        "gsim.base": SimpleNamespace(gsim_aliases={"Lent2020High": "[Lent2020]\nshift = 0.5\n"}),
        "imt": SimpleNamespace(from_string=str),
    }
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, f"openquake.hazardlib.{name}", module)


@pytest.fixture
def no_hazardlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "openquake.hazardlib.gsim", None)


@pytest.fixture(scope="module")
def catalog():
    return toys.repeated_event(5, mag=[6.0, 8.5, 7.0, 6.0, 7.5])


def fields(catalog, model, **settings):
    ground_motion = qr.GroundMotion({"all": model}, **settings)
    return toys.ln_shaking(catalog, ground_motion, SITES, [0, 1])


def test_a_borrowed_model_describes_and_evaluates_itself(hazardlib):
    model = pickle.loads(pickle.dumps(qr.gmm("Lent2020High", slope=2.0)))
    assert model.inputs == ("mag", "rrup", "vs30", "z1pt0")
    assert (model.component, model.tectonic_region, model.total_only) == ("RotD50", "interface", False)
    predicted = model.evaluate("SA(1.0)", mag=7, rrup=50, vs30=400)
    assert predicted.ln_median == pytest.approx(0.5 + formula(7, 100, 400, -999))
    assert (predicted.tau, predicted.phi, predicted.sigma) == (TAU, PHI, SIGMA)


def test_our_own_models_come_first(hazardlib):
    assert not qr.gmm("BooreEtAl2014").equation.is_borrowed()


@pytest.mark.parametrize("name", ["Lent2020", "OneMagnitude2020"])
def test_fields_are_those_of_the_same_function(hazardlib, catalog, name):
    np.testing.assert_allclose(fields(catalog, name), fields(catalog, as_function(TAU, PHI)), atol=1e-5)


def test_the_between_event_share_and_the_conversion_apply(hazardlib, catalog):
    found = fields(catalog, "Total2020", between_event_share=0.36, horiz_comp_to_geom_mean=True)
    expected = fields(catalog, as_function(0.6 * SIGMA, 0.8 * SIGMA, -np.log(1.009)))
    np.testing.assert_allclose(found[..., 0], expected[..., 0], atol=1e-5)


def test_a_wrapper_around_a_borrowed_model(hazardlib, catalog):
    doubled = qr.gmm("ModifiableGMPE", gmpe={"Lent2020": {}}, set_scale_median_scalar={"scaling_factor": 2})
    np.testing.assert_allclose(fields(catalog, doubled), fields(catalog, as_function(TAU, PHI, np.log(2))), atol=1e-5)


def test_hazard_curves_take_its_own_sigma_and_say_what_was_borrowed(hazardlib, catalog):
    borrowed, total, expected = (
        qr.hazard_curves(catalog, SITES, qr.GroundMotion({"all": model}), ["PGA"], levels=[0.1, 1])
        for model in ("Lent2020", "Total2020", as_function(0, SIGMA))
    )
    np.testing.assert_allclose(borrowed.rates, expected.rates, rtol=1e-4)
    said = " ".join(total.warnings)
    assert "Total2020 is borrowed from OpenQuake, which is slower" in said
    assert "rvolc is 0" in said
    assert "Total2020 is not verified" in said


@pytest.mark.parametrize(
    ("name", "options", "imt", "message"),
    [
        ("Kappa2020", {}, "PGA", "needs kappa0"),
        ("Lent2020", {"colour": 1}, "PGA", "colour"),
        ("Lent2020", {}, "PGV", "it has no PGV"),
        ("Lent2020", {}, "SA(9.0)", r"cannot evaluate Lent2020 for SA\(9.0\)"),
        ("Lnet2020", {}, "PGA", "Did you mean 'Lent2020'"),
        ("Nobody1999", {}, "PGA", "to OpenQuake too"),
    ],
)
def test_refusals(hazardlib, name, options, imt, message):
    with pytest.raises(qr.InputError, match=message):
        qr.gmm(name, **options).evaluate(imt, mag=7, rrup=50, vs30=400)


def test_a_model_of_great_earthquakes_alone(hazardlib):
    model = qr.gmm("Great2020")
    assert np.isfinite(model.evaluate("PGA", mag=8, rrup=50, vs30=400).ln_median)
    with pytest.raises(qr.InputError, match="outside of the table"):
        model.evaluate("PGA", mag=6, rrup=50, vs30=400)


def test_a_field_without_a_value_is_refused(hazardlib, catalog):
    with pytest.raises(qr.InputError, match=r"Patchy2020 has no PGA at mag 8.5"):
        fields(catalog, "Patchy2020")


@pytest.mark.parametrize(
    "name", ["ZhaoEtAl2016Asc", "MontalvaEtAl2016SInter", "AllenEtAl2012", "AkkarBommer2010SWISS01", "Campbell1997"]
)
def test_another_real_model_gets_no_suggestion(no_hazardlib, name):
    for make in (qr.gmm, lambda name: qr.GroundMotion({"all": name})):
        with pytest.raises(qr.InputError, match=r"quakerisk models.*install openquake.engine") as refusal:
            make(name)
        assert "Did you mean" not in str(refusal.value)


@pytest.mark.parametrize("name", ["booreetal2014", "Boore2014", "BoreEtAl2014", "BooerEtAl2014", "Boore et al. 2014"])
def test_a_slip_of_spelling_gets_one(no_hazardlib, name):
    with pytest.raises(qr.InputError, match="Did you mean 'BooreEtAl2014'"):
        qr.gmm(name)
