"""A user's Python function as a loss model.

It is called as `function(theta, rng)`. `theta` has a row for each event and a column for each of the catalog's
parameters, and `rng` is a NumPy generator. It returns a loss for each row.
"""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import Effort, EngineModel

LossFunction = Callable[[NDArray[Any], np.random.Generator], ArrayLike]

# The function draws from one generator for a whole batch, so its results repeat only if the batches do.
_BATCH_SIZE = 1000
_REMEDY = "Return one finite number for each row of theta"


def _as_theta(parameters: pd.DataFrame) -> NDArray[Any]:
    """A copy, which the function may change. It holds floats, unless a parameter is text."""
    theta = parameters.to_numpy(copy=True)
    has_text = any(isinstance(value, str) for value in theta[0])
    return theta if has_text else theta.astype(float)


def _generator_for(draws: Draws) -> np.random.Generator:
    """It depends on the seed and on which draws the batch holds, and so not on the worker or on earlier batches."""
    identity = draws.keys.astype("<u8").tobytes() + draws.samples.astype("<u8").tobytes()
    batch_key = int.from_bytes(hashlib.sha256(identity).digest()[:16])
    return np.random.Generator(np.random.Philox([draws.seed, batch_key]))


def _describe_event(parameters: pd.DataFrame, draws: Draws, position: int) -> str:
    event_id = draws.catalog.event_id[draws.rows[position]]
    return f"event {event_id}, {parameters.iloc[position].to_dict()}"


def _checked_losses(returned: ArrayLike, parameters: pd.DataFrame, draws: Draws) -> Floats:
    try:
        losses = np.array(returned, dtype=float)
    except (TypeError, ValueError) as error:
        raise refuse("loss function", f"it returned a {type(returned).__name__}, not numbers", _REMEDY) from error
    if losses.shape != (len(draws),):
        message = f"it returned shape {losses.shape} for theta of shape {parameters.shape}"
        raise refuse("loss function", message, _REMEDY)
    not_finite = np.flatnonzero(~np.isfinite(losses))
    if len(not_finite):
        first = _describe_event(parameters, draws, int(not_finite[0]))
        message = f"it returned NaN or infinity for {len(not_finite)} of {len(draws)} events, first for {first}"
        raise refuse("loss function", message, _REMEDY)
    return losses


class FunctionLoss(EngineModel):
    """It hands the function its events, checks what comes back, and traces an exception to the event that raised it."""

    effort = Effort(fixed_batch=_BATCH_SIZE)

    def __init__(self, function: LossFunction) -> None:
        self._function = function

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        parameters = draws.catalog.parameters.iloc[draws.rows]
        theta = _as_theta(parameters)
        rng = _generator_for(draws)
        try:
            returned = self._function(theta, rng)
        except Exception as error:
            error.add_note(self._trace_exception(parameters, draws))
            raise
        return _checked_losses(returned, parameters, draws)

    def _trace_exception(self, parameters: pd.DataFrame, draws: Draws) -> str:
        """Halve a batch that raised an exception, down to one event that raises one alone, and say which that is."""
        start, stop = 0, len(parameters)
        while stop - start > 1:
            middle = (start + stop) // 2
            if self._raises(parameters.iloc[start:middle], draws.seed):
                stop = middle
            elif self._raises(parameters.iloc[middle:stop], draws.seed):
                start = middle
            else:
                return f"The loss function raised this for a batch with these parameters:\n{parameters}"
        return f"The loss function raises an exception for {_describe_event(parameters, draws, start)}."

    def _raises(self, parameters: pd.DataFrame, seed: int) -> bool:
        try:
            self._function(_as_theta(parameters), np.random.default_rng(seed))
        except Exception:
            return True
        return False
