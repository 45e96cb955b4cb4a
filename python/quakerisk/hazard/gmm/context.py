"""A context is what a ground-motion model is given: the parameters of a rupture, of a site, and their distances."""

from collections.abc import Mapping, Sequence

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats

# Columns of the core that follow from others, and that users neither give nor get.
_DERIVED = ("cos_dip", "ln_vs30")
INPUTS = tuple(name for name in _core.CONTEXT_COLUMNS if name not in _DERIVED)
SITE_INPUTS = tuple(name for name in _core.SITE_COLUMNS if name not in _DERIVED)

# In m/s. It stands in where no model needs a Vs30.
ROCK_VS30 = 760.0

# An ordinary earthquake, to try a model on.
_ORDINARY = dict.fromkeys(INPUTS, 10.0) | {
    "mag": 6.5,
    "dip": 45.0,
    "vs30": ROCK_VS30,
    "backarc": 0.0,
    "vs30measured": 0.0,
    "z2pt5": 1.0,
}


def context_matrix(inputs: Mapping[str, Floats]) -> Floats:
    """Contexts as the core takes them: a row for each value of the inputs. Those that are not given are ordinary."""
    complete = _ORDINARY | dict(inputs)
    columns = dict(zip(complete, np.broadcast_arrays(*complete.values()), strict=True))
    columns["cos_dip"] = np.cos(np.radians(columns["dip"]))
    return _matrix(columns, _core.CONTEXT_COLUMNS)


def site_matrix(site_parameters: Mapping[str, Floats]) -> Floats:
    """Site parameters as the core takes them: a row for each site."""
    return _matrix(site_parameters, _core.SITE_COLUMNS)


def _matrix(columns: Mapping[str, Floats], names: Sequence[str]) -> Floats:
    columns = {**columns, "ln_vs30": np.log(columns["vs30"])}
    return np.column_stack([columns[name] for name in names])


def prediction_columns(predictions: Floats) -> tuple[Floats, Floats, Floats]:
    """Views of ln(median), τ and φ along the last axis of an array that is laid out for the core."""
    position = _core.PREDICTION_COLUMNS.index
    return predictions[..., position("ln_median")], predictions[..., position("tau")], predictions[..., position("phi")]
