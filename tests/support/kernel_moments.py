"""What the core's single-precision kernel predicts for given inputs."""

from functools import cache

import numpy as np

from quakerisk import _core
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.structure import Correlation
from quakerisk.hazard.gmm.context import complete_columns, context_matrix, prediction_columns, site_matrix
from quakerisk.hazard.gmm.field_request import FieldRequest
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.residuals import Residuals
from quakerisk.hazard.sites import Sites, geology_numbers


@cache
def _residuals_at_one_place(imts):
    sites = Sites.read({"lon": [0], "lat": [0]}, "sites")
    return Residuals(sites, imts, Correlation(None), None, Run(1)).native


def kernel_predictions(model, imts, inputs):
    """By row of the inputs and IMT: ln median, tau and phi. Each row is a site of its own."""
    given = {name: np.asarray(inputs[name]) for name in inputs}
    if "geology" in given:
        given["geology"] = geology_numbers(given["geology"])
    columns = complete_columns({name: column.astype(float) for name, column in given.items()})
    imts = tuple(map(Imt.parse, imts))
    native_model = model.native(FieldRequest(imts, columns, between_event_share=0, is_closed_form=False))
    locations = np.zeros(len(columns["mag"]), dtype=int)
    field = _core.Field(_residuals_at_one_place(imts), locations, site_matrix(columns), [native_model], None, [])
    return field.predict(context_matrix(columns), Run(1).native()).reshape(len(locations), len(imts), -1)


def kernel_moments(model, imt, inputs):
    ln_median, tau, phi = prediction_columns(kernel_predictions(model, [imt], inputs)[:, 0])
    return {"ln_median": ln_median, "tau": tau, "phi": phi, "sigma": np.hypot(tau, phi)}
