"""A user's Python function as a loss model."""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quakerisk import _core
from quakerisk._errors import refuse
from quakerisk._types import Floats
from quakerisk.sources.catalog import Catalog, Draws
from quakerisk.systems.loss_model import LossModel

LossFunction = Callable[[NDArray[Any], np.random.Generator], ArrayLike]


class FunctionLoss(LossModel):
    _fixed_batch = 1000

    def __init__(self, function: LossFunction) -> None:
        self._function = function

    def _check(self, catalog: Catalog) -> list[str]:
        return []

    def _losses(self, draws: Draws, run: _core.Run) -> Floats:
        parameters = draws.catalog.parameters.iloc[draws.rows]
        theta = parameters.to_numpy(copy=True)
        if not any(isinstance(value, str) for value in theta[0]):
            theta = theta.astype(float)
        identity = hashlib.sha256(draws.keys.astype("<u8").tobytes() + draws.samples.astype("<u8").tobytes())
        rng = np.random.Generator(np.random.Philox([draws.seed, int.from_bytes(identity.digest()[:16])]))
        returned = self._function(theta, rng)
        remedy = "Return one finite number for each row of theta"
        try:
            losses = np.array(returned, dtype=float)
        except (TypeError, ValueError) as error:
            raise refuse("loss function", f"it returned a {type(returned).__name__}, not numbers", remedy) from error
        if losses.shape != (len(theta),):
            raise refuse("loss function", f"it returned shape {losses.shape} for theta of shape {theta.shape}", remedy)
        if len(bad := np.flatnonzero(~np.isfinite(losses))):
            event = f"event {draws.catalog.event_id[draws.rows[bad[0]]]}, {parameters.iloc[bad[0]].to_dict()}"
            message = f"it returned NaN or infinity for {len(bad)} of {len(theta)} events, first for {event}"
            raise refuse("loss function", message, remedy)
        return losses


def as_loss_model(model: LossModel | LossFunction) -> LossModel:
    if isinstance(model, LossModel):
        return model
    if not callable(model):
        remedy = "Pass a BuildingStock, a PowerGrid, or a function of (theta, rng)"
        raise refuse("model", f"a {type(model).__name__} is not a loss model", remedy)
    return FunctionLoss(model)
