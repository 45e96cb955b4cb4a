"""Each tectonic region's ground-motion models with their weights, from the argument `models` of `GroundMotion`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_weights
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.hazard.gmm.model import GroundMotionModel
from quakerisk.hazard.gmm.registry import definitions, gmm
from quakerisk.hazard.gmm.user_model import UserModel
from quakerisk.sources.regions import region_key

Gmm: TypeAlias = GroundMotionModel | UserModel


class GmmBranches(NamedTuple):
    """One region's models, in the order of their names, and their weights."""

    models: list[Gmm]
    weights: Floats


def branches_by_region(models: object) -> dict[str, GmmBranches]:
    """By the key of each region, in the order given."""
    trees = _weights_by_region(models)
    unknown = []
    for region, tree in trees.items():
        for choice in tree:
            if not (callable(choice) or choice in definitions() or isinstance(choice, GroundMotionModel)):
                message = f"{choice!r} is not a ground-motion model"
                unknown.append(Problem(message, suggest(str(choice), definitions()), field=f"models.{region}"))
    if unknown:
        raise InputError(*unknown)
    return {region_key(str(region)): _branches(region, tree) for region, tree in trees.items()}


def _weights_by_region(models: object) -> dict[str, Mapping[Any, float]]:
    """A region's only model gets the weight 1."""
    if not isinstance(models, Mapping) or not models or _repeats_a_region(models):
        remedy = 'Give one model for each tectonic region, as in {"interface": "MontalvaEtAl2017SInter"}'
        raise refuse("models", f"{models!r} is not allowed", remedy)
    if any(isinstance(given, list | set) for given in models.values()):
        raise refuse("models", "a region has a list of models", 'Give their weights, as in {"A": 0.6, "B": 0.4}')
    return {region: given if isinstance(given, Mapping) else {given: 1} for region, given in models.items()}


def _repeats_a_region(models: Mapping[Any, Any]) -> bool:
    return len({region_key(str(region)) for region in models}) < len(models)


def _branches(region: str, tree: Mapping[Any, float]) -> GmmBranches:
    weighted_models = [(_model(choice), weight) for choice, weight in tree.items()]
    weighted_models.sort(key=lambda pair: pair[0].label)
    weights = check_weights(f"models.{region}", [weight for _, weight in weighted_models])
    return GmmBranches([model for model, _ in weighted_models], np.array(weights))


def _model(choice: str | Callable[..., Any] | GroundMotionModel) -> Gmm:
    if isinstance(choice, GroundMotionModel):
        return choice
    if callable(choice):
        return UserModel(choice)
    return gmm(str(choice))
