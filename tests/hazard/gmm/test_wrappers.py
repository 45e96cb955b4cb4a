"""ModifiableGMPE, AvgGMPE, GMPETable and the conversion of components, beyond their reference rows."""

import pickle
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
import toys
from kernel_moments import kernel_moments

import quakerisk as qr
from quakerisk.hazard.gmm.components import AsGeometricMean
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Equation, Moments
from quakerisk.hazard.imt import Imt

BOORE = {"BooreEtAl2014": {}}
SADIGH = {"SadighEtAl1997": {}}
CONTEXT = {"mag": 6.5, "rjb": 20, "rrup": 22, "vs30": 500, "rake": 0}
SITES = {"lon": [-71.6], "lat": [-33.0], "vs30": [500]}


def curve(model, catalog=None, **settings):
    catalog = catalog or toys.repeated_event(1, mag=7.0, depth_km=10.0)
    ground_motion = qr.GroundMotion({"all": model}, **settings)
    return qr.hazard_curves(catalog, SITES, ground_motion, ["PGA"], levels=[0.1, 0.5])


def test_a_modified_model_is_described_as_the_one_inside():
    plain = qr.gmm("BooreEtAl2014")
    modified = qr.gmm("ModifiableGMPE", gmpe=BOORE, set_scale_median_scalar={"scaling_factor": 2})
    for attribute in ("citation", "tectonic_region", "component", "ranges", "inputs"):
        assert getattr(modified, attribute) == getattr(plain, attribute)
    copy = pickle.loads(pickle.dumps(modified))
    ratio = np.exp(copy.evaluate("PGA", **CONTEXT).ln_median - plain.evaluate("PGA", **CONTEXT).ln_median)
    assert ratio == pytest.approx(2)


def test_a_change_of_sigma_alone_reaches_hazard_curves():
    wider = qr.gmm("ModifiableGMPE", gmpe=BOORE, add_delta_std_to_total_std={"delta": 0.5})
    assert curve(wider).rates.ravel()[-1] > 1.2 * curve("BooreEtAl2014").rates.ravel()[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "'gmpe': it is missing"),
        ({"gmpe": "BooreEtAl2014"}, "Give one model with its options"),
        ({"gmpe": BOORE, "nrcan15_site_term": {}}, "not supported"),
        ({"gmpe": BOORE, "set_between_epsilom": {"epsilon_tau": 1}}, "Did you mean 'set_between_epsilon'"),
        ({"gmpe": BOORE, "set_between_epsilon": {"epsilon": 1}}, "epsilon_tau"),
        ({"gmpe": BOORE, "set_scale_median_scalar": {"scaling_factor": 0}}, "above 0"),
        ({"gmpe": BOORE, "set_scale_median_vector": {"scaling_factor": {"PGA": 2}}}, r"no value for SA\(0.5\)"),
        (
            {"gmpe": BOORE, "add_delta_to_tau_std_vector": {"delta": {"SA(0.1)": 0.1, "SA(1.0)": 0.1}}},
            r"no value for SA\(0.5\)",
        ),
        ({"gmpe": BOORE, "add_delta_to_tau_std_scalar": {"delta": -0.5}}, "negative variance"),
        ({"gmpe": SADIGH, "set_between_epsilon": {"epsilon_tau": 1}}, "only a total"),
        ({"gmpe": SADIGH, "add_delta_to_phi_std_scalar": {"delta": 0.1}}, "add_between_within_stds before"),
    ],
)
def test_bad_modifications_are_refused(options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.gmm("ModifiableGMPE", **options).evaluate("SA(0.5)", **CONTEXT)


def test_a_variance_that_is_negative_only_for_the_catalogs_magnitudes_is_refused():
    """Sadigh's σ falls with magnitude."""
    narrower = qr.gmm("ModifiableGMPE", gmpe=SADIGH, add_delta_to_total_std_scalar={"delta": -0.45})
    curve(narrower, toys.repeated_event(1, mag=6.0))
    with pytest.raises(qr.InputError, match="negative variance"):
        curve(narrower, toys.repeated_event(1, mag=7.5))


def test_an_average_needs_what_any_member_needs():
    average = qr.gmm("AvgGMPE", a={"BooreEtAl2014": {"weight": 1}}, b={"SadighEtAl1997": {"weight": 3}})
    assert average.total_only
    assert {"rjb", "rrup"} <= set(average.inputs)
    assert average.as_geometric_mean() is average
    with pytest.raises(qr.InputError, match="does not cover PGV"):
        average.evaluate("PGV", **CONTEXT)
    with pytest.raises(qr.InputError, match="has no weight"):
        qr.gmm("AvgGMPE", a=BOORE)


@pytest.fixture
def table_path(reference, tmp_path):
    return shutil.copyfile(reference / "ground-motion" / "gmpe_table_example.hdf5", tmp_path / "table.hdf5")


def test_a_table_is_read_once_and_pickles_with_its_values(table_path):
    model = qr.gmm("GMPETable", gmpe_table=table_path)
    table_path.unlink()
    copy = pickle.loads(pickle.dumps(model))
    assert copy.inputs == ("mag", "rjb")
    assert copy.evaluate("PGA", **CONTEXT).ln_median == model.evaluate("PGA", **CONTEXT).ln_median


def test_the_ends_of_a_table(table_path):
    model = qr.gmm("GMPETable", gmpe_table=table_path)
    with h5py.File(table_path) as file:
        medians = file["IMLs/PGA"][:, 0]
    inputs = {"mag": [4.5, 4.5, 9.0, 4.5], "rjb": [0, 200, 0, 201]}
    expected = np.log([medians[0, 0], medians[-1, 0], medians[0, -1], 1e-20])
    predicted = model.evaluate("PGA", **inputs)
    np.testing.assert_allclose(predicted.ln_median, expected)
    np.testing.assert_allclose(kernel_moments(model, "PGA", inputs)["ln_median"], expected, atol=1e-5)
    assert "mag is outside 4.5 to 8" in predicted.warnings[0]
    with pytest.raises(qr.InputError, match=r"a period from 0.05 to 3 s"):
        model.evaluate("SA(4.0)", **inputs)


def test_magnitudes_below_a_table_are_refused_unless_they_shake_nothing(table_path):
    model = qr.gmm("ModifiableGMPE", gmpe={"GMPETable": {"gmpe_table": table_path}})
    small = toys.repeated_event(2, mag=[4.2, 6.0])
    with pytest.raises(qr.InputError, match=r"starts at magnitude 4.5"):
        model.evaluate("PGA", mag=4.49, rjb=10)
    with pytest.raises(qr.InputError, match=r"starts at magnitude 4.5"):
        curve(model, small)
    curve(model, small, max_distance_km=[[5, 100], [8, 200]])


@pytest.mark.parametrize(
    ("dataset", "values", "message"),
    [
        ("Amplification", [1.0], "not supported"),
        ("Mw", None, "missing"),
        ("Mw", [6, 5, 4, 3, 2, 1], "do not rise"),
        ("Mw", "text", "not an array of numbers"),
        ("Distances", np.arange(48).reshape(8, 1, 6), "metric"),
        ("IMLs/PGA", -np.ones((8, 1, 6)), "not their logarithms"),
        ("IMLs/SA", np.ones((8, 6)), "shape"),
        ("Total", None, "no intensity measure"),
    ],
)
def test_a_bad_table_is_refused(table_path, dataset, values, message):
    with h5py.File(table_path, "r+") as file:
        file.pop(dataset, None)
        if values is not None:
            file[dataset] = values
    with pytest.raises(qr.InputError, match=f"table.hdf5, field '{dataset}'.*{message}"):
        qr.gmm("GMPETable", gmpe_table=table_path)


def test_a_file_that_is_no_table_is_refused(tmp_path):
    path = tmp_path / "table.hdf5"
    with pytest.raises(qr.InputError, match="no such file"):
        qr.gmm("GMPETable", gmpe_table=path)
    path.write_text("mag,rjb\n")
    with pytest.raises(qr.InputError, match="cannot be read as HDF5"):
        qr.gmm("GMPETable", gmpe_table=path)


def test_australias_table_in_single_precision(shared):
    (path,) = (shared / "datasets" / "models" / "australia-nsha23").glob("*.hdf5")
    model = qr.gmm("GMPETable", gmpe_table=path)
    rng = np.random.default_rng(0)
    inputs = {"mag": rng.uniform(4, 8.2, 500).round(2), "rrup": 1500 ** rng.uniform(-0.2, 1, 500)}
    for imt in ("PGA", "SA(0.01)", "SA(0.7)", "SA(10.0)"):
        expected = model.evaluate(imt, **inputs).ln_median
        np.testing.assert_allclose(kernel_moments(model, imt, inputs)["ln_median"], expected, atol=1e-5)


COMPONENTS = {
    "RotD50": Component.ROTD50,
    "GMRotI50": Component.GMROTI50,
    "RANDOM_HORIZONTAL": Component.RANDOM,
    "GREATER_OF_TWO_HORIZONTAL": Component.GREATER,
}


class Constant(Equation):
    def __init__(self, moments):
        object.__setattr__(self, "moments", moments)

    def predict(self, imt, at):
        return self.moments


def test_conversion_to_the_geometric_mean(reference):
    for row in pd.read_csv(reference / "ground-motion" / "horizontal_component.csv.gz").itertuples():
        given = Constant(Moments(row.ln_median_in, 0.3, 0.4, row.sigma_in))
        converted = AsGeometricMean(given, COMPONENTS[row.component]).predict(Imt.parse(row.imt), Context({}))
        np.testing.assert_allclose(converted, [row.ln_median, 0.3, 0.4, row.sigma], atol=1e-8)


def test_there_is_no_conversion_of_a_random_components_pgv():
    model = replace(qr.gmm("BooreEtAl2014"), component=Component.RANDOM.value).as_geometric_mean()
    with pytest.raises(qr.InputError, match="does not cover PGV"):
        model.evaluate("PGV", **CONTEXT)


@pytest.mark.parametrize(
    ("name", "ratio"), [("BooreEtAl2014", 1.009), ("ParkerEtAl2020SInter", 1.009), ("Allen2012", 1)]
)
def test_fields_are_converted(name, ratio):
    plain, converted = (
        toys.ln_shaking(
            toys.repeated_event(3), qr.GroundMotion({"all": name}, horiz_comp_to_geom_mean=flag), SITES, [0]
        )
        for flag in (False, True)
    )
    np.testing.assert_allclose(plain - converted, np.log(ratio), atol=1e-5)


def test_a_model_that_is_not_converted_is_named():
    warnings = curve("Allen2012", horiz_comp_to_geom_mean=True).warnings
    assert any("Allen2012 is not converted" in warning for warning in warnings)
