"""A user's Python function as a ground-motion model."""

import inspect
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse, suggest
from quakerisk.hazard.gmm.context import COLUMNS, INPUTS, encounters
from quakerisk.hazard.imt import measure_name

_REMEDY = "Return finite (ln_median, tau, phi), each a number or an array like the inputs, with deviations of 0 to 5"


class OwnModel:
    """`function(imt, mag, rrup, ...)` gets the inputs that it names."""

    tectonic_region = ""
    total_only = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.name = function, getattr(function, "__name__", type(function).__name__)
        self.ranges: Mapping[str, Sequence[float]] = {}
        parameters = list(inspect.signature(function).parameters.values())[1:]
        self.inputs: list[str] = []
        for parameter in parameters:
            if parameter.kind is parameter.VAR_KEYWORD:
                self.inputs = list(INPUTS)
            elif parameter.name in INPUTS:
                self.inputs.append(parameter.name)
            elif parameter.default is parameter.empty:
                raise refuse("models", f"{self.name} asks for {parameter.name!r}", suggest(parameter.name, INPUTS))
        if not self.inputs:
            raise refuse("models", f"{self.name} takes no inputs", "Define it as in model(imt, mag, rrup, vs30)")

    def _predict(self, periods_s: Sequence[float], rows: Floats) -> Floats:
        out = np.empty((len(rows), len(periods_s), 3))
        for own, imt in zip(out.transpose(1, 2, 0), map(measure_name, periods_s), strict=True):
            returned = self._function(imt, **{name: rows[:, COLUMNS.index(name)].copy() for name in self.inputs})
            try:
                if isinstance(returned, np.ndarray) and returned.ndim == 1:
                    raise ValueError
                own[0], own[1], own[2] = returned
            except (TypeError, ValueError) as error:
                raise refuse("models", f"{self.name} returned something else than three columns", _REMEDY) from error
            bad = np.flatnonzero(~(np.isfinite(own[0]) & (own[1:] >= 0).all(axis=0) & (own[1:] <= 5).all(axis=0)))
            if len(bad):
                inputs = {name: float(rows[bad[0], COLUMNS.index(name)]) for name in self.inputs}
                raise refuse(
                    "models", f"{self.name} returned {own[:, bad[0]].tolist()} for {imt} and {inputs}", _REMEDY
                )
        return out.reshape(-1, 3)

    def _native(self, periods_s: Sequence[float], between_share: float = 0) -> _core.GroundMotionModel:
        # The function need not be safe for threads.
        lock = threading.Lock()

        def predict(rows: Floats) -> Floats:
            with lock:
                return self._predict(periods_s, rows)

        return _core.GroundMotionModel.of_function(predict, len(periods_s))

    def _check_covers(self, periods_s: Sequence[float], vs30: Floats) -> None:
        self._predict(periods_s, encounters({"vs30": np.array([vs30.min(), vs30.max()])}))

    def _outside_range(self, inputs: Mapping[str, Floats], what: str) -> list[str]:
        return []
