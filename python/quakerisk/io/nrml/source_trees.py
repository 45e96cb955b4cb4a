"""Logic trees of source models. Their branches choose files, add files, or change the sources' MFDs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.text import name_some
from quakerisk.io.nrml.listed_sources import read_geometry_model
from quakerisk.io.nrml.mfd import RateAndMfd, gutenberg_richter, read_mfd
from quakerisk.io.nrml.node import Node
from quakerisk.io.nrml.sources import read_source_model
from quakerisk.io.nrml.trees import REGION_FILTER, weighted_branches
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.sources.mfd import GutenbergRichter, mean_moment_nm
from quakerisk.sources.points import Points
from quakerisk.sources.regions import region_key
from quakerisk.sources.source import Source
from quakerisk.sources.surfaces.sections import Section

_MOST_PATHS = 1000
# The changes to a Gutenberg-Richter law, with the count of numbers that each takes.
_GUTENBERG_RICHTER_CHANGES = {"abGRAbsolute": 2, "maxMagGRAbsolute": 1, "bGRRelative": 1, "maxMagGRRelative": 1}
# What may follow the first branch set, which is a "sourceModel".
_LATER_KINDS = ("extendModel", *_GUTENBERG_RICHTER_CHANGES, "incrementalMFDAbsolute")
_FILTERS = ("applytosources", "applytobranches", REGION_FILTER.lower())


@dataclass(frozen=True, eq=False)
class TreePath:
    """A way through the tree: the branches taken, the product of their weights, the sources, and the files named."""

    branch_ids: tuple[str, ...]
    weight: float
    sources: Sequence[Source]
    files: tuple[Path, ...] = ()


def read_source_tree(tree: Node) -> list[TreePath]:
    """Every path through a <logicTree>."""
    branch_sets = tree.below("logicTreeBranchSet")
    _check_supported(branch_sets)
    files = _FileReader()
    paths = [TreePath((), 1.0, ())]
    earlier_branch_ids: set[str] = set()
    for branch_set in branch_sets:
        sources = [source for path in paths for source in path.sources]
        _check_ids(branch_set, "applyToSources", {source.id for source in sources})
        branches = weighted_branches(branch_set)
        _check_ids(branch_set, "applyToBranches", earlier_branch_ids)
        _check_region(branch_set, {source.tectonic_region for source in sources})
        paths = _extend_paths(paths, branch_set, branches, files)
        earlier_branch_ids |= {branch.get("branchID", "") for branch in branch_set.children("logicTreeBranch")}
    return paths


class _FileReader:
    """Many paths name the same file, which is read once."""

    def __init__(self) -> None:
        self._sections: dict[Path, dict[str, Section]] = {}
        self._sources: dict[tuple[Path, tuple[Path, ...]], list[Source]] = {}
        # Only a model with multi-fault sources is kept, to be read again with other sections.
        self._multi_fault_models: dict[Path, Node] = {}

    def sources_of(self, paths: Sequence[Path], earlier_paths: Sequence[Path]) -> list[Source]:
        """Those of the source models among the files of a branch.

        Their faults' sections are in its other files, or else in those of the earlier branches on its way.
        """
        for path in paths:
            if path in self._sections or path in self._multi_fault_models or (path, ()) in self._sources:
                continue
            model = read_nrml(path, "sourceModel", "geometryModel")
            if model.is_a("geometryModel"):
                self._sections[path] = read_geometry_model(model)
            elif _has_multi_fault_source(model):
                self._multi_fault_models[path] = model
            else:
                self._sources[path, ()] = read_source_model(model)
        geometry_paths = tuple(dict.fromkeys(path for path in (*earlier_paths, *paths) if path in self._sections))
        sources = []
        for path in paths:
            if path in self._multi_fault_models:
                sources += self._multi_fault_sources(path, geometry_paths)
            elif path not in self._sections:
                sources += self._sources[path, ()]
        return sources

    def _multi_fault_sources(self, path: Path, geometry_paths: tuple[Path, ...]) -> list[Source]:
        # A tree may name its geometry in one branch only.
        geometry_paths = geometry_paths or tuple(self._sections)
        if (path, geometry_paths) not in self._sources:
            model = self._multi_fault_models[path]
            self._sources[path, geometry_paths] = read_source_model(model, self._sections_in(geometry_paths))
        return self._sources[path, geometry_paths]

    def _sections_in(self, paths: Sequence[Path]) -> dict[str, Section]:
        sections: dict[str, Section] = {}
        for path in paths:
            for section_id, section in self._sections[path].items():
                if sections.setdefault(section_id, section) != section:
                    message = f"another file of the branch has a different section {section_id!r}"
                    raise refuse("id", message, "Give each section its own", str(path))
        return sections


def _has_multi_fault_source(model: Node) -> bool:
    return any(parent.children("multiFaultSource") for parent in (model, *model.children("sourceGroup")))


def _check_supported(branch_sets: Sequence[Node]) -> None:
    problems: list[Problem] = []
    for position, branch_set in enumerate(branch_sets):
        kind = branch_set.get("uncertaintyType")
        allowed_kinds = ("sourceModel",) if position == 0 else _LATER_KINDS
        if kind not in allowed_kinds:
            remedy = f"Start with sourceModel, and go on with: {', '.join(_LATER_KINDS)}"
            problems += branch_set.refuse(f"{kind!r} is not supported here", remedy, "uncertaintyType").problems
        for name in branch_set.attributes:
            if name.startswith("applyto") and name not in _FILTERS:
                problems += branch_set.refuse("it is not supported", "Use applyToSources", name).problems
    if problems:
        raise InputError(*problems)


def _listed_ids(branch_set: Node, attribute: str) -> set[str]:
    return set(branch_set.get(attribute, "").split())


def _check_ids(branch_set: Node, attribute: str, known_ids: set[str]) -> None:
    missing = sorted(_listed_ids(branch_set, attribute) - known_ids)
    if missing:
        raise branch_set.refuse(f"the tree has no {name_some(missing)} before it", "Correct the ids", attribute)


def _check_region(branch_set: Node, known_regions: set[str]) -> None:
    region = branch_set.get(REGION_FILTER, "")
    if region and known_regions and region_key(region) not in map(region_key, known_regions):
        raise branch_set.refuse(f"no source is of {region!r}", suggest(region, known_regions), REGION_FILTER)


def _extend_paths(
    paths: Sequence[TreePath], branch_set: Node, branches: Sequence[tuple[Node, float]], files: _FileReader
) -> list[TreePath]:
    """Split each path that the branch set applies to into one for each branch."""
    only_after = _listed_ids(branch_set, "applyToBranches")
    extended = []
    for path in paths:
        if only_after and only_after.isdisjoint(path.branch_ids):
            extended.append(path)
            continue
        for number, (branch, weight) in enumerate(branches, 1):
            changed = _apply_branch(path, branch_set, branch.child("uncertaintyModel"), files)
            branch_id = branch.get("branchID", str(number))
            extended.append(replace(changed, branch_ids=(*path.branch_ids, branch_id), weight=path.weight * weight))
        if len(extended) > _MOST_PATHS:
            raise branch_set.refuse(f"a tree of over {_MOST_PATHS:,} source models is not supported", "Trim it")
    return extended


def _apply_branch(path: TreePath, branch_set: Node, change: Node, files: _FileReader) -> TreePath:
    """With the sources and files after a branch, whose <uncertaintyModel> is `change`."""
    kind = branch_set.get("uncertaintyType")
    result = list(path.sources)
    if kind in ("sourceModel", "extendModel"):
        named = [change.path(name) for name in change.text.split()]
        return replace(path, sources=result + files.sources_of(named, path.files), files=(*path.files, *named))

    only_ids = _listed_ids(branch_set, "applyToSources")
    only_region = region_key(branch_set.get(REGION_FILTER, ""))
    for position, source in enumerate(path.sources):
        if only_ids and source.id not in only_ids:
            continue
        if only_region and region_key(source.tectonic_region) != only_region:
            continue
        if source.occurrence:
            remedy = "Leave that source out, with applyToSources"
            raise change.refuse(f"{kind} does not apply to source {source.id}, which is {source.occurrence}", remedy)
        if kind in _GUTENBERG_RICHTER_CHANGES:
            rate_per_year, mfd = _change_gutenberg_richter(source, kind, change)
        else:
            rate_per_year, mfd = read_mfd(change)
        result[position] = replace(source, rate_per_year=rate_per_year, mfd=mfd)
    return replace(path, sources=result)


def _change_gutenberg_richter(source: Source, kind: str, change: Node) -> RateAndMfd:
    values = change.numbers(-30, 30).tolist()
    if len(values) != _GUTENBERG_RICHTER_CHANGES[kind]:
        raise change.refuse(f"it has {len(values)} numbers", f"Give {_GUTENBERG_RICHTER_CHANGES[kind]} for {kind}")
    mfd = source.mfd
    has_several_a_values = isinstance(source, Points) and len(source.places) > 1
    if not isinstance(mfd, GutenbergRichter) or (kind == "abGRAbsolute" and has_several_a_values):
        remedy = "Leave that source out, with applyToSources"
        raise change.refuse(f"{kind} does not apply to source {source.id}", remedy)

    if kind == "abGRAbsolute":
        a_value, b_value = values
        return gutenberg_richter(change, a_value, b_value, mfd.min_mag, mfd.max_mag)
    (value,) = values
    if kind == "maxMagGRAbsolute":
        return gutenberg_richter(change, mfd.a_value(source.rate_per_year), mfd.b_value, mfd.min_mag, value)
    if kind == "bGRRelative":
        _, new_mfd = gutenberg_richter(change, 0, mfd.b_value + value, mfd.min_mag, mfd.max_mag)
    else:
        _, new_mfd = gutenberg_richter(change, 0, mfd.b_value, mfd.min_mag, mfd.max_mag + value)
    # A relative change keeps the rate of seismic moment.
    return source.rate_per_year * mean_moment_nm(mfd) / mean_moment_nm(new_mfd), new_mfd
