import pickle

import numpy as np

import quakerisk as qr
from quakerisk.hazard.gmm.registry import definitions

RUPTURES = {
    "mag": [5.0, 8.0],
    "hypo_depth": [5, 40],
    "ztor": [3, 20],
    "width": [4, 60],
    "rake": [0, 90],
    "dip": [90, 30],
}
DISTANCES = {"rrup": [3, 200], "rjb": [0, 199], "rx": [0, 150], "ry0": [0, 20], "rhypo": [5, 230], "repi": [0, 225]}
SITES = {"vs30": [180, 1500], "region": [0, 3], "slope": [0.001, 0.4], "geology": ["HOLOCENE", "?"], "xvf": [-50, 90]}
MADE_FROM_OPTIONS = {"AvgGMPE", "GMPETable", "ModifiableGMPE", "NSHMP2014"}


def test_every_name_pickles_and_has_finite_values():
    for name in definitions().keys() - MADE_FROM_OPTIONS:
        model = pickle.loads(pickle.dumps(qr.gmm(name)))
        predicted = model.evaluate("PGA", **RUPTURES, **DISTANCES, **SITES)
        assert np.isfinite([predicted.ln_median, predicted.sigma]).all(), name
