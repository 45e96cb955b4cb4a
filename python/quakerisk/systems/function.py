"""A user's Python function as a loss model."""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import Effort, EngineModel

LossFunction = Callable[[NDArray[Any], np.random.Generator], ArrayLike]


def _theta(parameters: pd.DataFrame) -> NDArray[Any]:
    theta = parameters.to_numpy(copy=True)
    return theta if any(isinstance(value, str) for value in theta[0]) else theta.astype(float)


def _describe(parameters: pd.DataFrame, draws: Draws, position: int) -> str:
    return f"event {draws.catalog.event_id[draws.rows[position]]}, {parameters.iloc[position].to_dict()}"


class FunctionLoss(EngineModel):
    effort = Effort(fixed_batch=1000)

    def __init__(self, function: LossFunction) -> None:
        self._function = function

    def check(self, catalog: Catalog) -> list[str]:
        return []

    def _culprit(self, parameters: pd.DataFrame, draws: Draws) -> str:
        """Halve a batch that raised an exception, down to one event that raises one alone."""

        def fails(rows: range) -> bool:
            try:
                self._function(_theta(parameters.iloc[rows.start : rows.stop]), np.random.default_rng(draws.seed))
            except Exception:
                return True
            return False

        rows = range(len(parameters))
        while len(rows) > 1:
            half = next(filter(fails, (rows[: len(rows) // 2], rows[len(rows) // 2 :])), None)
            if half is None:
                return f"The loss function raised this for a batch with these parameters:\n{parameters}"
            rows = half
        return f"The loss function raises an exception for {_describe(parameters, draws, rows[0])}."

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        parameters = draws.catalog.parameters.iloc[draws.rows]
        theta = _theta(parameters)
        identity = hashlib.sha256(draws.keys.astype("<u8").tobytes() + draws.samples.astype("<u8").tobytes())
        rng = np.random.Generator(np.random.Philox([draws.seed, int.from_bytes(identity.digest()[:16])]))
        try:
            returned = self._function(theta, rng)
        except Exception as error:
            error.add_note(self._culprit(parameters, draws))
            raise
        remedy = "Return one finite number for each row of theta"
        try:
            losses = np.array(returned, dtype=float)
        except (TypeError, ValueError) as error:
            raise refuse("loss function", f"it returned a {type(returned).__name__}, not numbers", remedy) from error
        if losses.shape != (len(theta),):
            raise refuse("loss function", f"it returned shape {losses.shape} for theta of shape {theta.shape}", remedy)
        if len(bad := np.flatnonzero(~np.isfinite(losses))):
            event = _describe(parameters, draws, int(bad[0]))
            message = f"it returned NaN or infinity for {len(bad)} of {len(theta)} events, first for {event}"
            raise refuse("loss function", message, remedy)
        return losses
