"""The weighted branches of any logic tree."""

from quakerisk.base.checks import check_weights
from quakerisk.io.nrml.node import Node

REGION_FILTER = "applyToTectonicRegionType"


def weighted_branches(branch_set: Node) -> list[tuple[Node, float]]:
    """The branches whose weight is above zero, each with that weight."""
    all_branches = branch_set.expect_children("logicTreeBranch")
    for branch in all_branches:
        for weight_node in branch.children("uncertaintyWeight"):
            if weight_node.get("imt", ""):
                message = "only ground-motion models can have weights by IMT"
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
