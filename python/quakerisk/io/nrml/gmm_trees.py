"""Ground-motion models as OpenQuake spells them, with their options, and the logic trees of those models."""

import math
import re
import tomllib
from typing import Any, NamedTuple

from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.branches import DEFAULT_WEIGHT, branch_weights
from quakerisk.hazard.imt import Imt
from quakerisk.io.nrml.node import Node
from quakerisk.io.nrml.trees import REGION_FILTER
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike

# The region of a branch set that names none.
ANY_REGION = "*"
_BARE_NAME = re.compile(r"(\w+)\s*(?:\(\))?")
_SPELLING_REMEDY = 'Write a name, or [Name] with an option on each line below it, as in region = "JPN"'
_CHARACTERS_QUOTED = 80


class GmmSpelling(NamedTuple):
    """A model's name and its options, in the order in which they were written."""

    name: str
    options: dict[str, Any]


class GmmBranch(NamedTuple):
    """A ground-motion model in a logic tree, with the element that names it."""

    node: Node
    branch_id: str
    model: GmmSpelling
    # The "default" one, and those of any IMTs that have their own.
    weights: dict[str, float]


def parse_gmm(text: str) -> GmmSpelling:
    """From a bare name, or from TOML with one table: the name, holding the options."""
    text = text.strip()
    if bare := _BARE_NAME.fullmatch(text):
        return GmmSpelling(bare[1], {})
    quoted = repr(" ".join(text.split())[:_CHARACTERS_QUOTED])
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise refuse(None, f"{quoted} is neither a name nor TOML ({error})", _SPELLING_REMEDY) from error
    if len(document) != 1 or not all(isinstance(options, dict) for options in document.values()):
        raise refuse(None, f"{quoted} does not name one model", _SPELLING_REMEDY)
    return GmmSpelling(*document.popitem())


def ground_motion_tree(path: PathLike) -> dict[str, list[GmmBranch]]:
    """The branches of each tectonic region, without those that have no weight."""
    tree: dict[str, list[GmmBranch]] = {}
    for branch_set in read_nrml(path, "logicTree").below("logicTreeBranchSet"):
        region = branch_set.get(REGION_FILTER, ANY_REGION)
        if branch_set.get("uncertaintyType") != "gmpeModel" or region in tree:
            raise branch_set.refuse("it is not supported here", "Give one gmpeModel set for each tectonic region")
        tree[region] = _branches(branch_set)
    return tree


def _branches(branch_set: Node) -> list[GmmBranch]:
    branches: list[GmmBranch] = []
    for node in branch_set.expect_children("logicTreeBranch"):
        weights = _weights(node)
        if not any(weights.values()):
            continue
        model_node = node.child("uncertaintyModel")
        model = _model(model_node)
        for earlier in branches:
            if model.options and earlier.model == model:
                message = f"row {earlier.node.line} has {model.name} too, with the same options"
                raise model_node.refuse(message, "Keep one of the two branches, with the sum of their weights")
        branches.append(GmmBranch(model_node, node.get("branchID", ""), model, weights))
    with branch_set.blamed():
        branch_weights("uncertaintyWeight", [branch.weights for branch in branches])
    return branches


def _weights(branch: Node) -> dict[str, float]:
    weights = {}
    for node in branch.children("uncertaintyWeight"):
        imt_name = node.get("imt", "")
        with node.blamed():
            key = Imt.parse(imt_name).name if imt_name else DEFAULT_WEIGHT
        if key in weights:
            raise node.refuse(f"the branch already has a {key} weight", "Remove one of them")
        weights[key] = node.number(0, 1)
    if DEFAULT_WEIGHT not in weights:
        raise branch.refuse("it has no uncertaintyWeight without an imt", "Add one, as the default")
    return weights


def _model(node: Node) -> GmmSpelling:
    """Each XML attribute is one more option."""
    with node.blamed():
        name, options = parse_gmm(node.text)
    for option, text in node.attributes_as_written.items():
        if option in options:
            raise node.refuse("it is given both as an attribute and in the text", "Remove one of them", option)
        options[option] = _attribute_value(text)
    return GmmSpelling(name, options)


def _attribute_value(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[-+]?[0-9]{1,15}", text):
        return int(text)
    try:
        number = float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) else text
