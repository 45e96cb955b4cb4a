"""The weighted branches of any logic tree, and the trees of ground-motion models."""

import re
from typing import NamedTuple

from quakerisk.base.checks import check_weights
from quakerisk.io.nrml.node import Node
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike

REGION_FILTER = "applyToTectonicRegionType"
_NAME_WITHOUT_PARAMETERS = re.compile(r"\s*\[?(\w+)\]?\s*(?:\(\))?\s*")


class GmmBranch(NamedTuple):
    """A ground-motion model in a logic tree, with the element that names it."""

    node: Node
    name: str
    weight: float


def weighted_branches(branch_set: Node) -> list[tuple[Node, float]]:
    """The branches whose weight is above zero, each with that weight."""
    all_branches = branch_set.expect_children("logicTreeBranch")
    for branch in all_branches:
        for weight_node in branch.children("uncertaintyWeight"):
            if weight_node.get("imt", ""):
                message = "weights that depend on the measure are not supported"
                raise weight_node.refuse(message, "Give each branch one", "imt")

    branches = []
    weights = []
    for branch in all_branches:
        weight = branch.child("uncertaintyWeight").number(0, 1)
        if weight:
            branches.append(branch)
            weights.append(weight)
    with branch_set.blamed():
        return list(zip(branches, check_weights("uncertaintyWeight", weights), strict=True))


def ground_motion_tree(path: PathLike) -> dict[str, list[GmmBranch]]:
    """The branches of each tectonic region. Those of a set that names no region are under "*"."""
    tree: dict[str, list[GmmBranch]] = {}
    for branch_set in read_nrml(path, "logicTree").below("logicTreeBranchSet"):
        region = branch_set.get(REGION_FILTER, "*")
        if branch_set.get("uncertaintyType") != "gmpeModel" or region in tree:
            raise branch_set.refuse("it is not supported here", "Give one gmpeModel set for each tectonic region")
        tree[region] = [_gmm_branch(branch, weight) for branch, weight in weighted_branches(branch_set)]
    return tree


def _gmm_branch(branch: Node, weight: float) -> GmmBranch:
    model = branch.child("uncertaintyModel")
    parameters = [f"{name}={value}" for name, value in model.attributes.items()]
    return GmmBranch(model, model_name(" ".join([model.text, *parameters])), weight)


def model_name(text: str) -> str:
    """A ground-motion model's name from "Name", "[Name]" or "Name()".

    Parameters stay part of the name, so that it is then unknown and refused.
    """
    plain = _NAME_WITHOUT_PARAMETERS.fullmatch(text)
    return plain[1] if plain else " ".join(text.split())
