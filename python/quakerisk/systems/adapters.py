"""Whatever a user passes as a loss model, as the engine needs it."""

from quakerisk.base.errors import refuse
from quakerisk.systems.engine_model import EngineModel
from quakerisk.systems.function import FunctionLoss, LossFunction
from quakerisk.systems.loss_model import LossModel
from quakerisk.systems.user_system import UserSystem


def as_engine_model(model: LossModel | LossFunction) -> EngineModel:
    """A built-in system as it is; a user's subclass or function in its wrapper."""
    if isinstance(model, EngineModel):
        return model
    if isinstance(model, LossModel):
        return UserSystem(model)
    if not callable(model):
        remedy = "Pass a BuildingStock, a PowerGrid, or a function of (theta, rng)"
        raise refuse("model", f"a {type(model).__name__} is not a loss model", remedy)
    return FunctionLoss(model)
