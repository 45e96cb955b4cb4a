"""Logic trees of source models and of ground-motion models."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from quakerisk.base.checks import check_weights
from quakerisk.base.errors import InputError, Problem, suggest
from quakerisk.base.text import name_some
from quakerisk.io.nrml.mfd import KINDS, Recurrence, exponential, recurrence
from quakerisk.io.nrml.sources import sources_of
from quakerisk.io.nrml.xml import Node, read_nrml
from quakerisk.io.text import PathLike
from quakerisk.sources.mfd import GutenbergRichter, mean_moment_nm
from quakerisk.sources.regions import region_key
from quakerisk.sources.source import Source

MOST_PATHS = 1000
_FILES = ("sourceModel", "extendModel")
# How many numbers each takes.
_EXPONENTIAL = {"abGRAbsolute": 2, "maxMagGRAbsolute": 1, "bGRRelative": 1, "maxMagGRRelative": 1}
_KINDS = (*_FILES, *_EXPONENTIAL, "incrementalMFDAbsolute")
_REGION = "applyToTectonicRegionType"
_FILTERS = ("applytosources", "applytobranches", _REGION.lower())


def _branches(branch_set: Node) -> list[tuple[Node, float]]:
    """Those with a weight."""
    branches = branch_set.children("logicTreeBranch", alone=True)
    for by_imt in (own for branch in branches for own in branch.children("uncertaintyWeight") if own.get("imt", "")):
        raise by_imt.refuse("weights that depend on the measure are not supported", "Give each branch one", "imt")
    weighted = [(own, weight) for own in branches if (weight := own.child("uncertaintyWeight").number(None, 0, 1))]
    with branch_set.blamed():
        weights = check_weights("uncertaintyWeight", [weight for _, weight in weighted])
    return [(own, weight) for (own, _), weight in zip(weighted, weights, strict=True)]


def model_name(text: str) -> str:
    """From a name, maybe in brackets. One with parameters stays as it is, and is then unknown."""
    return found[1] if (found := re.fullmatch(r"\s*\[?(\w+)\]?\s*(?:\(\))?\s*", text)) else " ".join(text.split())


def ground_motion_tree(path: PathLike) -> dict[str, list[tuple[Node, str, float]]]:
    """By region: each branch's element, model and weight."""
    found = {}
    for own in read_nrml(path, "logicTree").below("logicTreeBranchSet"):
        region = own.get(_REGION, "*")
        if own.get("uncertaintyType") != "gmpeModel" or region in found:
            raise own.refuse("it is not supported here", "Give one gmpeModel set for each tectonic region")
        models = [(branch.child("uncertaintyModel"), weight) for branch, weight in _branches(own)]
        found[region] = [
            (m, model_name(" ".join([m.text, *map("=".join, m.attributes.items())])), w) for m, w in models
        ]
    return found


def _changed(source: Source, kind: str, node: Node) -> Recurrence:
    if kind not in _EXPONENTIAL:
        return recurrence(node.child(*KINDS))
    law, values = source.mfd, node.numbers(-30, 30).tolist()
    if len(values) != _EXPONENTIAL[kind]:
        raise node.refuse(f"it has {len(values)} numbers", f"Give {_EXPONENTIAL[kind]} for {kind}")
    if not isinstance(law, GutenbergRichter) or (kind == "abGRAbsolute" and len(getattr(source, "places", "")) > 1):
        raise node.refuse(f"{kind} does not apply to source {source.id}", "Leave that source out, with applyToSources")
    if kind == "abGRAbsolute":
        return exponential(node, values[0], values[1], law.min_mag, law.max_mag)
    if kind == "maxMagGRAbsolute":
        return exponential(node, law.a_value(source.rate_per_year), law.b_value, law.min_mag, values[0])
    b_step, mag_step = (values[0], 0) if kind == "bGRRelative" else (0, values[0])
    _, other = exponential(node, 0, law.b_value + b_step, law.min_mag, law.max_mag + mag_step)
    # A relative change keeps the rate of seismic moment.
    return source.rate_per_year * mean_moment_nm(law) / mean_moment_nm(other), other


@dataclass(frozen=True, eq=False)
class Path:
    ids: tuple[str, ...]
    weight: float
    sources: Sequence[Source]


def _followed(path: Path, branch_set: Node, model: Node, read: Callable[..., list[Source]]) -> list[Source]:
    kind, ids = branch_set.get("uncertaintyType"), branch_set.get("applyToSources", "").split()
    if kind in _FILES:
        return [*path.sources, *(source for name in model.text.split() for source in read(model.path(name)))]
    region, sources = region_key(branch_set.get(_REGION, "")), []
    for source in path.sources:
        if (not ids or source.id in ids) and region in ("", region_key(source.tectonic_region)):
            rate, magnitudes = _changed(source, kind, model)
            source = replace(source, rate_per_year=rate, mfd=magnitudes)
        sources.append(source)
    return sources


def _check(branch_sets: Sequence[Node]) -> None:
    problems: list[Problem] = []
    for number, own in enumerate(branch_sets):
        kind = own.get("uncertaintyType")
        if kind not in _KINDS or (kind == _FILES[0]) != (number == 0):
            remedy = f"Start with {_KINDS[0]}, and go on with: {', '.join(_KINDS[1:])}"
            problems += own.refuse(f"{kind!r} is not supported here", remedy, "uncertaintyType").problems
        for name in own.attributes:
            if name.startswith("applyto") and name not in _FILTERS:
                problems += own.refuse("it is not supported", "Use applyToSources", name).problems
    if problems:
        raise InputError(*problems)


def _check_named(branch_set: Node, field: str, known: set[str]) -> None:
    if missing := sorted(set(branch_set.get(field, "").split()) - known):
        raise branch_set.refuse(f"the tree has no {name_some(missing)} before it", "Correct the ids", field)


def source_paths(tree: Node) -> list[Path]:
    """Every path through the tree, with the sources as it leaves them."""
    branch_sets, paths = tree.below("logicTreeBranchSet"), [Path((), 1.0, ())]
    _check(branch_sets)
    earlier: set[str] = set()
    read = cache(lambda path: sources_of(read_nrml(path, "sourceModel")))
    for own in branch_sets:
        _check_named(own, "applyToSources", {source.id for path in paths for source in path.sources})
        after, branches, longer = set(own.get("applyToBranches", "").split()), _branches(own), []
        _check_named(own, "applyToBranches", earlier)
        earlier |= {branch.get("branchID", "") for branch in own.children("logicTreeBranch")}
        regions = {source.tectonic_region for path in paths for source in path.sources}
        if (region := own.get(_REGION, "")) and regions and region_key(region) not in map(region_key, regions):
            raise own.refuse(f"no source is of {region!r}", suggest(region, regions), _REGION)
        for path in paths:
            if after and after.isdisjoint(path.ids):
                longer.append(path)
                continue
            for number, (branch, weight) in enumerate(branches, 1):
                sources = _followed(path, own, branch.child("uncertaintyModel"), read)
                longer.append(Path((*path.ids, branch.get("branchID", str(number))), path.weight * weight, sources))
            if len(longer) > MOST_PATHS:
                raise own.refuse(f"a tree of over {MOST_PATHS:,} source models is not supported", "Trim it")
        paths = longer
    return paths
