"""Fragility, consequence and vulnerability models, as the tables that their classes take.

Where two tags stand for one thing, the first is that of NRML 0.5 and the second that of 0.4.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from quakerisk.base.arrays import Floats
from quakerisk.base.table import Table
from quakerisk.io.nrml.node import Node, table_of
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike

# A row of a table, after the element that it came from.
_Row = tuple[Node, dict[str, Any]]


class _Function(NamedTuple):
    node: Node
    taxonomy: str


def fragility_table(path: PathLike) -> Table:
    """A row for each lognormal curve, and for each point of a discrete one."""
    model = read_nrml(path, "fragilityModel")
    model.expect_children("fragilityFunction", "ffs", "limitStates", "IML")
    functions = [_Function(node, node.get("id")) for node in model.children("fragilityFunction")]
    functions += [_Function(node, node.child("taxonomy").text) for node in model.children("ffs")]
    _check_functions(model, functions)
    rows: list[_Row] = []
    for function in functions:
        rows += _fragility_rows(model, function)
    return table_of(model, rows)


def _fragility_rows(model: Node, function: _Function) -> Iterator[_Row]:
    levels = function.node.optional_child("imls", "IML") or model.child("IML")
    attributes = model.attributes | function.node.attributes | levels.attributes
    function_cells = {
        "taxonomy": function.taxonomy,
        "loss_category": attributes.get("losscategory"),
        "imt": levels.get("imt"),
        "no_damage_limit": attributes.get("nodamagelimit"),
        "min_intensity": attributes.get("miniml"),
        "max_intensity": attributes.get("maximl"),
    }
    states = model.child("limitStates").text.split()
    curves = _children_by_state(function.node, states, "params", "ffc", "poes", "ffd")
    for rank, curve in enumerate(curves):
        cells = function_cells | {"damage_state": states[rank], "rank": rank}
        if curve.is_a("poes", "ffd"):
            intensities = levels.numbers()
            probabilities = _values_at_levels(curve.optional_child("poEs") or curve, intensities)
            for intensity, probability in zip(intensities, probabilities, strict=True):
                yield curve, cells | {"intensity": intensity, "probability": probability}
        else:
            shape = attributes.get("shape", attributes.get("type", "logncdf"))
            if shape.lower() not in ("logncdf", "lognormal"):
                remedy = "Use logncdf, or a discrete function"
                raise function.node.refuse(f"{shape!r} is not supported", remedy, "shape")
            yield curve, cells | _median_and_beta(curve.optional_child("params") or curve)


def _median_and_beta(moments: Node) -> dict[str, float]:
    """NRML gives the mean and the standard deviation of the capacity itself, not of its logarithm.

    With cov = stddev / mean, a lognormal has median = mean / sqrt(1 + cov²) and beta = sqrt(ln(1 + cov²)).
    """
    mean = moments.get_number("mean", 0, 1e9, above=True)
    stddev = moments.get_number("stddev", 0, 1e9, above=True)
    mean_to_median = math.hypot(1, stddev / mean)
    return {"median": mean / mean_to_median, "beta": math.sqrt(2 * math.log(mean_to_median))}


def consequence_table(path: PathLike) -> Table:
    """A row for each `risk_id`, with the mean ratio of each damage state. A deviation other than zero is refused."""
    model = read_nrml(path, "consequenceModel")
    states = model.child("limitStates").text.split()
    rows: list[_Row] = []
    for function in model.children("consequenceFunction"):
        ratios = _children_by_state(function, states, "params")
        uncertain = [ratio for ratio in ratios if ratio.get("stddev", "") and ratio.get_number("stddev")]
        if uncertain:
            raise uncertain[0].refuse("uncertain consequences are not supported", "Set it to 0", "stddev")
        risk_id = function.get("id")
        means = {ratio.get("ls"): ratio.get_number("mean") for ratio in ratios}
        rows.append((function, {"risk_id": risk_id, **means}))
    return table_of(model, rows)


def vulnerability_table(path: PathLike) -> Table:
    """A row for each intensity of each function; with probability masses, one for each loss ratio there."""
    model = read_nrml(path, "vulnerabilityModel")
    functions = []
    levels_of_functions = []
    for node in model.expect_children("vulnerabilityFunction", "discreteVulnerabilitySet"):
        if node.is_a("vulnerabilityFunction"):
            functions.append(_Function(node, node.get("id")))
            levels_of_functions.append(node.child("imls"))
        for member in node.children("discreteVulnerability"):
            functions.append(_Function(member, member.get("vulnerabilityFunctionID")))
            levels_of_functions.append(node.child("IML"))
    _check_functions(model, functions)
    rows: list[_Row] = []
    for function, levels in zip(functions, levels_of_functions, strict=True):
        rows += _vulnerability_rows(function, levels)
    return table_of(model, rows).with_columns(loss_category=model.get("lossCategory", ""))


def _vulnerability_rows(function: _Function, levels: Node) -> Iterator[_Row]:
    node = function.node
    intensities = levels.numbers()
    distribution = node.get("dist", "") or node.get("probabilisticDistribution")
    cells = {"taxonomy": function.taxonomy, "imt": levels.get("imt"), "distribution": distribution}

    masses = node.children("probabilities")
    if masses:
        for mass in masses:
            probabilities = _values_at_levels(mass, intensities)
            loss_ratio = mass.get_number("lr")
            for intensity, probability in zip(intensities, probabilities, strict=True):
                yield mass, cells | {"intensity": intensity, "loss_ratio": loss_ratio, "probability": probability}
        return

    means_node = node.child("meanLRs", "lossRatio")
    covs_node = node.child("covLRs", "coefficientsVariation")
    means = _values_at_levels(means_node, intensities)
    covs = _values_at_levels(covs_node, intensities)
    for intensity, mean, cov in zip(intensities, means, covs, strict=True):
        yield means_node, cells | {"intensity": intensity, "loss_ratio": mean, "cov": cov}


def _check_functions(model: Node, functions: Sequence[_Function]) -> None:
    if not functions:
        raise model.refuse("it has no function", "Add one for each taxonomy")
    seen = set()
    for node, taxonomy in functions:
        if taxonomy in seen:
            raise node.refuse(f"{taxonomy!r} is a duplicate", "Give every function its own id")
        seen.add(taxonomy)


def _values_at_levels(node: Node, intensities: Floats) -> Floats:
    values = node.numbers()
    if len(values) != len(intensities):
        raise node.refuse(f"it has {len(values)} values for {len(intensities)} levels", "Give one for each level")
    return values


def _children_by_state(function: Node, states: list[str], *tags: str) -> list[Node]:
    """One child for each limit state, in the order of `states`."""
    children = function.children(*tags)
    if sorted(child.get("ls") for child in children) != sorted(states):
        raise function.refuse("its limit states differ from the model's", f"Give each of {', '.join(states)} once")
    return sorted(children, key=lambda child: states.index(child.get("ls")))
