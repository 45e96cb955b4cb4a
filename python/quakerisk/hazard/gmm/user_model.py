"""A user's Python function as a ground-motion model."""

import inspect
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse, suggest
from quakerisk.hazard.gmm.context import CORE_INPUTS, INPUTS, complete_columns, prediction_columns
from quakerisk.hazard.gmm.field_request import FieldRequest
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.sites import with_basin_depths

_LARGEST_DEVIATION = 5
_REMEDY = (
    "Return finite (ln_median, tau, phi), each a number or an array like the inputs, "
    f"with deviations of 0 to {_LARGEST_DEVIATION}"
)


def native_function(
    predict: Callable[[Mapping[str, Floats]], Floats], request: FieldRequest, site_inputs: Collection[str]
) -> _core.GroundMotionModel:
    """A model in the core that calls `predict` with columns of contexts, for a row for each context and IMT.

    The `site_inputs` come from the request, and not from the core, which lacks some and has no unknown basin depths.
    """
    # The function need not be safe for threads.
    lock = threading.Lock()

    def called_back(contexts: Floats) -> Floats:
        columns = dict(zip(_core.CONTEXT_COLUMNS, contexts.T, strict=True))
        sites = columns["site_number"].astype(np.intp)
        for name in site_inputs:
            columns[name] = request.site_parameters[name][sites]
        with lock:
            return predict(columns)

    return _core.GroundMotionModel.of_function(called_back, len(request.imts))


class UserModel:
    """`function(imt, mag, rrup, ...)` gets the inputs that it names. It stands in for a `GroundMotionModel`."""

    tectonic_region = ""
    total_only = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.name: str = getattr(function, "__name__", type(function).__name__)
        self.label = self.name
        self.inputs = self._named_inputs()

    def _named_inputs(self) -> list[str]:
        parameters_after_imt = list(inspect.signature(self._function).parameters.values())[1:]
        inputs: list[str] = []
        for parameter in parameters_after_imt:
            if parameter.kind is parameter.VAR_KEYWORD:
                inputs = list(CORE_INPUTS)
            elif parameter.name in INPUTS:
                inputs.append(parameter.name)
            elif parameter.default is parameter.empty:
                raise refuse("models", f"{self.name} asks for {parameter.name!r}", suggest(parameter.name, INPUTS))
        if not inputs:
            raise refuse("models", f"{self.name} takes no inputs", "Define it as in model(imt, mag, rrup, vs30)")
        return inputs

    def native(self, request: FieldRequest) -> _core.GroundMotionModel:
        """A model in the core that calls the function back."""
        return native_function(partial(self._predict, request.imts), request, set(self.inputs) - set(CORE_INPUTS))

    def check_covers(self, imts: Sequence[Imt], site_parameters: Mapping[str, Floats]) -> None:
        """Try the function at the softest and the stiffest site, so that it fails before any long work."""
        vs30 = site_parameters["vs30"]
        self._predict(imts, with_basin_depths(complete_columns({"vs30": np.array([vs30.min(), vs30.max()])})))

    def range_warnings(self, inputs: Mapping[str, Floats], counted: str) -> list[str]:
        """A function declares no ranges."""
        return []

    def _predict(self, imts: Sequence[Imt], columns: Mapping[str, Floats]) -> Floats:
        """A row for each context and IMT."""
        inputs = {name: columns[name] for name in self.inputs}
        predictions = np.empty((len(columns["mag"]), len(imts), len(_core.PREDICTION_COLUMNS)))
        for number, imt in enumerate(imts):
            # The function gets copies, which it may change.
            returned = self._function(imt.name, **{name: column.copy() for name, column in inputs.items()})
            self._store(returned, predictions[:, number])
            self._check_values(imt, inputs, predictions[:, number])
        return predictions.reshape(-1, len(_core.PREDICTION_COLUMNS))

    def _store(self, returned: Any, predictions: Floats) -> None:
        ln_median, tau, phi = prediction_columns(predictions)
        try:
            if isinstance(returned, np.ndarray) and returned.ndim == 1:
                raise ValueError("a single column, even one of three values")
            ln_median[:], tau[:], phi[:] = returned
        except (TypeError, ValueError) as error:
            raise refuse("models", f"{self.name} returned something else than three columns", _REMEDY) from error

    def _check_values(self, imt: Imt, inputs: Mapping[str, Floats], predictions: Floats) -> None:
        ln_median, tau, phi = prediction_columns(predictions)
        is_valid = np.isfinite(ln_median)
        for deviation in (tau, phi):
            is_valid &= (deviation >= 0) & (deviation <= _LARGEST_DEVIATION)
        if not is_valid.all():
            row = np.flatnonzero(~is_valid)[0]
            values = [float(column[row]) for column in (ln_median, tau, phi)]
            context = {name: float(column[row]) for name, column in inputs.items()}
            raise refuse("models", f"{self.name} returned {values} for {imt.name} and {context}", _REMEDY)
