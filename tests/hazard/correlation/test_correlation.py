import numpy as np
import pandas as pd
import pytest
import toys
from toys import assert_covariance

import quakerisk as qr
from quakerisk.hazard.correlation.between_imts import period_matrix
from quakerisk.hazard.correlation.coregional import COREGIONAL_MODELS
from quakerisk.hazard.correlation.spatial import goda_atkinson_2010, heresi_miranda_2019, jayaram_baker_2009
from quakerisk.hazard.imt import measure_name, period_of
from quakerisk.sources.sphere import distance_km

RNG = np.random.default_rng(0)
# In the canonical order, on which a full-block covariance depends.
LON, LAT = np.sort(-71.6 + 0.2 * RNG.random(14)), -33.1 + 0.2 * RNG.random(14)
APART_KM = distance_km(LON[:, None], LAT[:, None], LON, LAT)
PERIODS = [0.0, 0.3, 1.0]
IMTS = [measure_name(period_s) for period_s in PERIODS]
SPATIAL = {
    "JayaramBaker2009": jayaram_baker_2009,
    "GodaAtkinson2010": goda_atkinson_2010,
    "HeresiMiranda2019": heresi_miranda_2019,
}


def coregional(name, periods_s, apart_km):
    layers = COREGIONAL_MODELS[name](periods_s).items()
    return sum(np.kron(matrix, decay(apart_km) if decay else apart_km == 0) for decay, matrix in layers)


def by_measure(drawn):
    return drawn.transpose(0, 2, 1).reshape(len(drawn), -1)


def residuals(imts=IMTS, **options):
    return by_measure(qr.sample_residuals(LON, LAT, imts, n=40_000, seed=1, **options))


@pytest.mark.parametrize(
    ("file", "formula"),
    [
        ("jayaram_baker2009", lambda r: jayaram_baker_2009(r.period, r.vs30_clustering)(r.h_km)),
        ("goda_atkinson2010", lambda r: goda_atkinson_2010(0.75 if r.imt == "average" else period_of(r.imt))(r.h_km)),
        ("heresi_miranda2019", lambda r: heresi_miranda_2019(r.period)(r.h_km)),
        ("baker_cornell2006", lambda r: period_matrix("BakerCornell2006", [r.period1, r.period2])[0, 1]),
        ("baker_jayaram2008", lambda r: period_matrix("BakerJayaram2008", [r.period1, r.period2])[0, 1]),
        ("goda_atkinson2009", lambda r: period_matrix("GodaAtkinson2009", [r.period1, r.period2])[0, 1]),
        ("candia2020", lambda r: period_matrix(f"Candia2020{r.mechanism.title()}", [r.period1, r.period2])[0, 1]),
        ("loth_baker2013", lambda r: coregional("LothBaker2013", [r.period1, r.period2], np.array([[r.h_km]]))[0, 1]),
        (
            "markhvida2018",
            lambda r: coregional("MarkhvidaEtAl2018", [r.period1, r.period2], np.array([[r.h_km]]))[0, 1],
        ),
    ],
)
def test_models_match_reference(reference, file, formula):
    rows = pd.read_csv(reference / "correlation" / f"{file}.csv")
    assert [float(formula(row)) for row in rows.itertuples()] == pytest.approx(rows["rho"].tolist(), abs=1e-8)


@pytest.mark.parametrize("name", [*SPATIAL, None])
def test_independent_measures(instruction_set, name):
    spatial = [SPATIAL[name](period_s)(APART_KM) if name else np.eye(14) for period_s in PERIODS]
    expected = np.block([[own * (i == j) for j in range(3)] for i, own in enumerate(spatial)])
    assert_covariance(residuals(spatial_correlation=name), expected)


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
    roots, links = [np.linalg.cholesky(SPATIAL[spatial](t)(APART_KM)) for t in PERIODS], period_matrix(between, PERIODS)
    expected = np.block([[links[i, j] * roots[i] @ roots[j].T for j in range(3)] for i in range(3)])
    assert_covariance(residuals(spatial_correlation=spatial, period_correlation=between), expected)


@pytest.mark.parametrize("name", COREGIONAL_MODELS)
@pytest.mark.parametrize("dense_limit", [1000, 1])
def test_coregionalisation(instruction_set, name, dense_limit):
    assert_covariance(residuals(spatial_correlation=name, dense_limit=dense_limit), coregional(name, PERIODS, APART_KM))


def conditional(primary, links):
    """Eq. 15 of Cito et al., with its last line corrected."""
    return np.kron(np.outer(links, links), primary) + np.kron(np.diag(1 - links**2), np.eye(len(primary)))


def test_conditional_residuals_need_not_include_the_primary():
    expected = conditional(jayaram_baker_2009(1.0)(APART_KM), period_matrix("BakerJayaram2008", PERIODS)[2, :2])
    assert_covariance(residuals(IMTS[:2], period_correlation="BakerJayaram2008", primary_imt="SA(1)"), expected)


@pytest.mark.parametrize("primary_imt", [None, "SA(1.0)"])
def test_fields_correlate_between_events_too(instruction_set, primary_imt):
    shaking = qr.GroundMotion(toys.MODELS, vs30=500, spatial_correlation="LothBaker2013", primary_imt=primary_imt)
    drawn = by_measure(toys.ln_shaking(toys.repeated_event(40_000), shaking, {"lon": LON, "lat": LAT}, PERIODS))
    predicted = [qr.gmm(toys.MODELS["interface"]).evaluate(imt, mag=7.5, rrup=40, vs30=500) for imt in IMTS]
    tau, phi = np.repeat([[p.tau, p.phi] for p in predicted], 14, axis=0).T
    expected = np.outer(tau, tau) * np.kron(period_matrix("BakerJayaram2008", PERIODS), np.ones((14, 14)))
    expected += np.outer(phi, phi) * coregional("LothBaker2013", PERIODS, APART_KM)
    if primary_imt:
        scale = np.outer(np.hypot(tau, phi), np.hypot(tau, phi))
        expected = scale * conditional((expected / scale)[28:, 28:], (expected / scale)[28, ::14])
    assert_covariance(drawn, expected)


def test_an_indefinite_matrix_between_measures_is_repaired_with_a_warning():
    imts = ["PGA", "SA(0.1)", "SA(0.3)", "SA(1)"]
    with pytest.warns(RuntimeWarning, match=r"GodaAtkinson2009.*by up to 0\.0\d"):
        drawn = qr.sample_residuals([0], [0], imts, n=40_000, seed=1, period_correlation="GodaAtkinson2009")[:, 0]
    values, axes = np.linalg.eigh(period_matrix("GodaAtkinson2009", [0, 0.1, 0.3, 1]))
    clipped = axes * np.maximum(values, 0) @ axes.T
    assert_covariance(drawn, clipped / np.sqrt(np.outer(clipped.diagonal(), clipped.diagonal())))


def test_measures_come_back_in_the_order_asked_for():
    options = {"n": 5, "seed": 1, "period_correlation": "Candia2020Intraslab"}
    forward, backward = (
        qr.sample_residuals(LON, LAT, imts, **options) for imts in (["PGV", *IMTS], [*IMTS[::-1], "PGV"])
    )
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
