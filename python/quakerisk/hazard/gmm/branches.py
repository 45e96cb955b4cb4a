"""Each tectonic region's ground-motion models with their weights, from the argument `models` of `GroundMotion`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number, check_weights
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.hazard.gmm.model import GroundMotionModel
from quakerisk.hazard.gmm.registry import find, gmm
from quakerisk.hazard.gmm.user_model import UserModel
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import region_key

Gmm: TypeAlias = GroundMotionModel | UserModel


# Among a branch's weights by IMT, the key of that for all other IMTs.
DEFAULT_WEIGHT = "default"


class NamedBranch(NamedTuple):
    """A model with what the results call its branch, such as a tree's branchID. If that is empty, its label serves."""

    name: str
    model: str | Callable[..., Any] | GroundMotionModel


class GmmBranches(NamedTuple):
    """One region's models, in the order of their labels, with their default weights and their branches' names."""

    models: list[Gmm]
    weights: Floats
    names: list[str]
    # For the IMTs that have weights of their own.
    weights_by_imt: dict[Imt, Floats]

    def weights_of(self, imts: Sequence[Imt]) -> Floats:
        """By model and IMT."""
        return np.column_stack([self.weights_by_imt.get(imt, self.weights) for imt in imts])


def branch_weights(field: str, given: Sequence[object]) -> tuple[Floats, dict[Imt, Floats]]:
    """The default weights, and those of the IMTs that have their own. Each branch gives a number, or a dict."""
    by_branch = [_weights_of_branch(field, weights) for weights in given]
    imts = sorted({imt for _, by_imt in by_branch for imt in by_imt})
    defaults = [default for default, _ in by_branch]
    if not imts:
        return np.array(check_weights(field, defaults)), {}
    weights_by_imt = {}
    for imt in imts:
        weights = [by_imt.get(imt, default) for default, by_imt in by_branch]
        weights_by_imt[imt] = _scaled_to_one(f"{field}.{imt.name}", weights)
    return _scaled_to_one(field, defaults), weights_by_imt


def _weights_of_branch(field: str, given: object) -> tuple[object, dict[Imt, object]]:
    if not isinstance(given, Mapping):
        return given, {}
    if DEFAULT_WEIGHT not in given:
        remedy = 'Give a number, or as in {"default": 0.3, "PGA": 0.5}'
        raise refuse(field, f"the weights {dict(given)!r} have no default", remedy)
    by_imt = {Imt.parse(name, field): weight for name, weight in given.items() if name != DEFAULT_WEIGHT}
    return given[DEFAULT_WEIGHT], by_imt


def _scaled_to_one(field: str, given: Sequence[object]) -> Floats:
    """Some may be zero, since a model may serve some IMTs alone."""
    weights = np.array([check_number(field, weight, 0, 1) for weight in given])
    weights[weights > 0] = check_weights(field, weights[weights > 0])
    return weights


def branches_by_region(models: object) -> dict[str, GmmBranches]:
    """By the key of each region, in the order given."""
    trees = _weights_by_region(models)
    unknown: list[Problem] = []
    for region, tree in trees.items():
        for choice in tree:
            if not (callable(choice) or isinstance(choice, GroundMotionModel | NamedBranch) or find(str(choice))):
                try:
                    gmm(choice)  # It may be one that OpenQuake lends.
                except InputError as error:
                    unknown += [replace(problem, field=f"models.{region}") for problem in error.problems]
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
    named = [choice if isinstance(choice, NamedBranch) else NamedBranch("", choice) for choice in tree]
    models = [_model(branch.model) for branch in named]
    names = [branch.name or model.label for branch, model in zip(named, models, strict=True)]
    given_names = [branch.name for branch in named if branch.name]
    for name in given_names:
        if names.count(name) > 1:
            raise refuse(f"models.{region}", f"two branches are called {name!r}", "Give each a name of its own")
    # The order in which they are given must not reach any draw.
    order = sorted(range(len(models)), key=lambda number: models[number].label)
    given_weights = list(tree.values())
    weights, weights_by_imt = branch_weights(f"models.{region}", [given_weights[number] for number in order])
    return GmmBranches([models[n] for n in order], weights, [names[n] for n in order], weights_by_imt)


def _model(choice: str | Callable[..., Any] | GroundMotionModel) -> Gmm:
    if isinstance(choice, GroundMotionModel):
        return choice
    if callable(choice):
        return UserModel(choice)
    return gmm(str(choice))
