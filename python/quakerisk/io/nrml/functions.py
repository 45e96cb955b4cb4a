"""Fragility, consequence and vulnerability models, as the tables that their classes take."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from quakerisk.base.arrays import Floats
from quakerisk.base.table import Table
from quakerisk.io.nrml.xml import Node, read_nrml, table_of
from quakerisk.io.text import PathLike

Rows = Iterator[tuple[Node, dict[str, Any]]]


def _distinct(functions: Sequence[tuple[Node, str]]) -> Sequence[tuple[Node, str]]:
    seen = set()
    for node, name in functions:
        if name in seen:
            raise node.refuse(f"{name!r} is a duplicate", "Give every function its own id")
        seen.add(name)
    return functions


def _matching(node: Node, levels: Floats) -> Floats:
    if len(values := node.numbers()) != len(levels):
        raise node.refuse(f"it has {len(values)} values for {len(levels)} levels", "Give one for each level")
    return values


def _by_state(function: Node, states: list[str], *tags: str) -> list[Node]:
    found = function.children(*tags)
    if sorted(own.get("ls") for own in found) != sorted(states):
        raise function.refuse("its limit states differ from the model's", f"Give each of {', '.join(states)} once")
    return sorted(found, key=lambda own: states.index(own.get("ls")))


def _fragility_rows(model: Node, function: Node, name: str) -> Rows:
    levels = function.find("imls", "IML") or model.child("IML")
    given = model.attributes | function.attributes | levels.attributes
    common = {
        "taxonomy": name,
        "loss_category": given.get("losscategory"),
        "imt": levels.get("imt"),
        "no_damage_limit": given.get("nodamagelimit"),
        "min_intensity": given.get("miniml"),
        "max_intensity": given.get("maximl"),
    }
    states = model.child("limitStates").text.split()
    for rank, curve in enumerate(_by_state(function, states, "params", "ffc", "poes", "ffd")):
        own = common | {"damage_state": states[rank], "rank": rank}
        if curve.is_a("poes", "ffd"):
            values = levels.numbers()
            for level, chance in zip(values, _matching(curve.find("poEs") or curve, values), strict=True):
                yield curve, own | {"intensity": level, "probability": chance}
            continue
        if (shape := given.get("shape", given.get("type", "logncdf"))).lower() not in ("logncdf", "lognormal"):
            raise function.refuse(f"{shape!r} is not supported", "Use logncdf, or a discrete function", "shape")
        moments = curve.find("params") or curve
        mean, deviation = (moments.number(field, 0, 1e9, above=True) for field in ("mean", "stddev"))
        spread = math.hypot(1, deviation / mean)
        yield curve, own | {"median": mean / spread, "beta": math.sqrt(2 * math.log(spread))}


def fragility_table(path: PathLike) -> Table:
    model = read_nrml(path, "fragilityModel")
    model.children("fragilityFunction", "ffs", "limitStates", "IML", alone=True)
    functions = [(own, own.get("id")) for own in model.children("fragilityFunction")]
    functions += [(own, own.child("taxonomy").text) for own in model.children("ffs")]
    if not functions:
        raise model.refuse("it has no function", "Add one for each taxonomy")
    return table_of(model, (row for own, name in _distinct(functions) for row in _fragility_rows(model, own, name)))


def consequence_table(path: PathLike) -> Table:
    """The means alone: a deviation other than zero is refused."""
    model = read_nrml(path, "consequenceModel")
    states, rows = model.child("limitStates").text.split(), []
    for function in model.children("consequenceFunction"):
        moments = _by_state(function, states, "params")
        if spread := [own for own in moments if own.get("stddev", "") and own.number("stddev")]:
            raise spread[0].refuse("uncertain consequences are not supported", "Set it to 0", "stddev")
        rows.append(
            (function, {"risk_id": function.get("id"), **{own.get("ls"): own.number("mean") for own in moments}})
        )
    return table_of(model, rows)


def _vulnerability_rows(function: Node, name: str, levels: Node) -> Rows:
    values = levels.numbers()
    distribution = function.get("dist", "") or function.get("probabilisticDistribution")
    common = {"taxonomy": name, "imt": levels.get("imt"), "distribution": distribution}
    for own in function.children("probabilities"):
        for level, chance in zip(values, _matching(own, values), strict=True):
            yield own, common | {"intensity": level, "loss_ratio": own.number("lr"), "probability": chance}
    if not function.children("probabilities"):
        means, covs = function.child("meanLRs", "lossRatio"), function.child("covLRs", "coefficientsVariation")
        for level, mean, cov in zip(values, _matching(means, values), _matching(covs, values), strict=True):
            yield means, common | {"intensity": level, "loss_ratio": mean, "cov": cov}


def vulnerability_table(path: PathLike) -> Table:
    model = read_nrml(path, "vulnerabilityModel")
    found = []
    for own in model.children("vulnerabilityFunction", "discreteVulnerabilitySet", alone=True):
        if own.is_a("vulnerabilityFunction"):
            found.append((own, own.get("id"), own.child("imls")))
        found += [
            (f, f.get("vulnerabilityFunctionID"), own.child("IML")) for f in own.children("discreteVulnerability")
        ]
    if not _distinct([(function, name) for function, name, _ in found]):
        raise model.refuse("it has no function", "Add one for each taxonomy")
    table = table_of(model, (row for own in found for row in _vulnerability_rows(*own)))
    return table.with_columns(loss_category=model.get("lossCategory", ""))
