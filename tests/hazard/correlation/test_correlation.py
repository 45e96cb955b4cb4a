import numpy as np
import pandas as pd
import pytest
import toys
from scipy.linalg import block_diag
from toys import assert_covariance

import quakerisk as qr
from quakerisk.hazard.correlation.between_imts import imt_correlations
from quakerisk.hazard.correlation.coregional import COREGIONAL_MODELS
from quakerisk.hazard.correlation.spatial import goda_atkinson_2010, heresi_miranda_2019, jayaram_baker_2009
from quakerisk.hazard.imt import Imt, parse_imts
from quakerisk.sources.sphere import distance_km

RNG = np.random.default_rng(0)
# In the canonical order, on which a full-block covariance depends.
LON, LAT = np.sort(-71.6 + 0.2 * RNG.random(14)), -33.1 + 0.2 * RNG.random(14)
APART_KM = distance_km(LON[:, None], LAT[:, None], LON, LAT)
SITE_COUNT = len(LON)
IMT_NAMES = ["PGA", "SA(0.3)", "SA(1.0)"]
IMTS = parse_imts(IMT_NAMES)
SPATIAL = {
    "JayaramBaker2009": jayaram_baker_2009,
    "GodaAtkinson2010": goda_atkinson_2010,
    "HeresiMiranda2019": heresi_miranda_2019,
}


def coregional(name, imts, apart_km):
    """The covariance matrix, with the sites of one IMT after those of another."""
    covariance = 0
    for decay, matrix in COREGIONAL_MODELS[name](imts).items():
        spatial = decay(apart_km) if decay else apart_km == 0
        covariance += np.kron(matrix, spatial)
    return covariance


def by_imt(drawn):
    """From (samples, sites, IMTs) to rows with the sites of one IMT after those of another."""
    return drawn.transpose(0, 2, 1).reshape(len(drawn), -1)


def at_every_pair_of_sites(between_imts):
    return np.kron(between_imts, np.ones((SITE_COUNT, SITE_COUNT)))


def residuals(imts=IMT_NAMES, **options):
    return by_imt(qr.sample_residuals(LON, LAT, imts, n=40_000, seed=1, **options))


def between_periods(name, row):
    return imt_correlations(name, [Imt(row.period1), Imt(row.period2)])[0, 1]


def between_periods_and_sites(name, row):
    return coregional(name, [Imt(row.period1), Imt(row.period2)], np.array([[row.h_km]]))[0, 1]


def goda_atkinson_between_sites(row):
    untabulated = Imt(0.75)
    return goda_atkinson_2010(untabulated if row.imt == "average" else Imt.parse(row.imt))(row.h_km)


@pytest.mark.parametrize(
    ("file", "formula"),
    [
        ("jayaram_baker2009", lambda row: jayaram_baker_2009(Imt(row.period), row.vs30_clustering)(row.h_km)),
        ("goda_atkinson2010", goda_atkinson_between_sites),
        ("heresi_miranda2019", lambda row: heresi_miranda_2019(Imt(row.period))(row.h_km)),
        ("baker_cornell2006", lambda row: between_periods("BakerCornell2006", row)),
        ("baker_jayaram2008", lambda row: between_periods("BakerJayaram2008", row)),
        ("goda_atkinson2009", lambda row: between_periods("GodaAtkinson2009", row)),
        ("candia2020", lambda row: between_periods(f"Candia2020{row.mechanism.title()}", row)),
        ("loth_baker2013", lambda row: between_periods_and_sites("LothBaker2013", row)),
        ("markhvida2018", lambda row: between_periods_and_sites("MarkhvidaEtAl2018", row)),
    ],
)
def test_models_match_reference(reference, file, formula):
    rows = pd.read_csv(reference / "correlation" / f"{file}.csv")
    assert [float(formula(row)) for row in rows.itertuples()] == pytest.approx(rows["rho"].tolist(), abs=1e-8)


@pytest.mark.parametrize("name", [*SPATIAL, None])
def test_independent_measures(instruction_set, name):
    spatial = [SPATIAL[name](imt)(APART_KM) if name else np.eye(SITE_COUNT) for imt in IMTS]
    assert_covariance(residuals(spatial_correlation=name), block_diag(*spatial))


@pytest.mark.parametrize(
    ("spatial", "between"),
    [
        ("JayaramBaker2009", "BakerCornell2006"),
        ("HeresiMiranda2019", "Candia2020Interface"),
        ("GodaAtkinson2010", "GodaAtkinson2009"),
        ("JayaramBaker2009", "BakerJayaram2008"),
    ],
)
def test_full_block_cross_correlation(spatial, between):
    roots = np.vstack([np.linalg.cholesky(SPATIAL[spatial](imt)(APART_KM)) for imt in IMTS])
    expected = at_every_pair_of_sites(imt_correlations(between, IMTS)) * (roots @ roots.T)
    assert_covariance(residuals(spatial_correlation=spatial, period_correlation=between), expected)


@pytest.mark.parametrize("name", COREGIONAL_MODELS)
@pytest.mark.parametrize("dense_limit", [1000, 1])
def test_coregionalisation(instruction_set, name, dense_limit):
    assert_covariance(residuals(spatial_correlation=name, dense_limit=dense_limit), coregional(name, IMTS, APART_KM))


def conditional(primary, links):
    """Eq. 15 of Cito et al., with its last line corrected."""
    return np.kron(np.outer(links, links), primary) + np.kron(np.diag(1 - links**2), np.eye(len(primary)))


def test_conditional_residuals_need_not_include_the_primary():
    links = imt_correlations("BakerJayaram2008", IMTS)[2, :2]
    expected = conditional(jayaram_baker_2009(IMTS[2])(APART_KM), links)
    assert_covariance(residuals(IMT_NAMES[:2], period_correlation="BakerJayaram2008", primary_imt="SA(1)"), expected)


@pytest.mark.parametrize("primary_imt", [None, "SA(1.0)"])
def test_fields_correlate_between_events_too(instruction_set, primary_imt):
    ground_motion = qr.GroundMotion(toys.MODELS, vs30=500, spatial_correlation="LothBaker2013", primary_imt=primary_imt)
    periods_s = [imt.period_s for imt in IMTS]
    drawn = by_imt(toys.ln_shaking(toys.repeated_event(40_000), ground_motion, {"lon": LON, "lat": LAT}, periods_s))
    predictions = [qr.gmm(toys.MODELS["interface"]).evaluate(imt, mag=7.5, rrup=40, vs30=500) for imt in IMT_NAMES]
    tau = np.repeat([prediction.tau for prediction in predictions], SITE_COUNT)
    phi = np.repeat([prediction.phi for prediction in predictions], SITE_COUNT)
    expected = np.outer(tau, tau) * at_every_pair_of_sites(imt_correlations("BakerJayaram2008", IMTS))
    expected += np.outer(phi, phi) * coregional("LothBaker2013", IMTS, APART_KM)
    if primary_imt:
        scale = np.outer(np.hypot(tau, phi), np.hypot(tau, phi))
        correlations = expected / scale
        first = 2 * SITE_COUNT  # The primary's first row.
        expected = scale * conditional(correlations[first:, first:], correlations[first, ::SITE_COUNT])
    assert_covariance(drawn, expected)


def test_an_indefinite_matrix_between_measures_is_repaired_with_a_warning():
    imts = ["PGA", "SA(0.1)", "SA(0.3)", "SA(1)"]
    with pytest.warns(RuntimeWarning, match=r"GodaAtkinson2009.*by up to 0\.0\d"):
        drawn = qr.sample_residuals([0], [0], imts, n=40_000, seed=1, period_correlation="GodaAtkinson2009")[:, 0]
    values, axes = np.linalg.eigh(imt_correlations("GodaAtkinson2009", parse_imts(imts)))
    clipped = axes * np.maximum(values, 0) @ axes.T
    assert_covariance(drawn, clipped / np.sqrt(np.outer(clipped.diagonal(), clipped.diagonal())))


def test_measures_come_back_in_the_order_asked_for():
    options = {"n": 5, "seed": 1, "period_correlation": "Candia2020Intraslab"}
    forward = qr.sample_residuals(LON, LAT, ["PGV", *IMT_NAMES], **options)
    backward = qr.sample_residuals(LON, LAT, [*IMT_NAMES[::-1], "PGV"], **options)
    np.testing.assert_array_equal(forward, backward[..., ::-1])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"period_correlation": "BakerCornell2006"}, r"BakerCornell2006 does not cover SA\(7.5\)"),
        ({"spatial_correlation": "MarkhvidaEtAl2018"}, "from 0.01 to 5 s"),
        ({"spatial_correlation": "LothBaker2013", "period_correlation": "BakerJayaram2008"}, "its own"),
        ({"primary_imt": "PGA"}, "Give a period_correlation"),
        ({"period_correlation": "Baker2008"}, "Did you mean"),
    ],
)
def test_bad_choices_are_named(options, words):
    with pytest.raises(qr.InputError, match=words):
        qr.sample_residuals(LON, LAT, ["PGA", "SA(7.5)"], n=1, seed=1, **options)
