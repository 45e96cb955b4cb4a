"""The ground-motion models of a job.ini: its `gsim`, or its logic tree."""

import posixpath
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from quakerisk.base.errors import InputError, Problem
from quakerisk.hazard.gmm.branches import DEFAULT_WEIGHT
from quakerisk.hazard.gmm.registry import find
from quakerisk.io.nrml.gmm_trees import ANY_REGION, GmmBranch, ground_motion_tree, parse_gmm
from quakerisk.jobs.gmm_choices import (
    BRANCH,
    NAME,
    WEIGHT,
    GmmChoice,
    published_model,
    summarised,
    with_paths_changed,
)
from quakerisk.jobs.openquake.ini import Ini
from quakerisk.sources.regions import ALL, region_key

_TREE = "gsim_logic_tree_file"
_GSIM = "gsim"


class GmmTree:
    """`choices` has the checked branches of each tectonic region that has sources. The `Ini` keeps the problems.

    `source_regions` gives the regions of the job's sources, or None if it has none.
    """

    def __init__(self, ini: Ini, source_regions: Callable[[], Collection[str] | None]) -> None:
        self._ini = ini
        self.warnings: list[str] = []
        self.choices: dict[str, list[GmmChoice]] = {}
        if ini.has(_TREE):
            if ini.has(_GSIM):
                self.warnings.append(f"The job has a {_TREE}, so its gsim {ini.text(_GSIM)!r} is not used.")
            self._read_tree(source_regions)
        elif ini.has(_GSIM):
            self._read_gsim()
        else:
            ini.require(_GSIM)

    def models(self) -> dict[str, Any]:
        """The value of our key `models`."""
        return {region: _as_written_in_a_job(choices) for region, choices in self.choices.items()}

    def _read_gsim(self) -> None:
        ini = self._ini
        with ini.about(_GSIM):
            name, options = parse_gmm(ini.text(_GSIM) or "")
            choice = GmmChoice(name, with_paths_changed(options, partial(ini.relative_path, _GSIM)))
            self.choices[ALL] = [choice]
            for problem in self._problems_of(choice):
                ini.note_problem(_GSIM, problem.message, problem.remedy)

    def _read_tree(self, source_regions: Callable[[], Collection[str] | None]) -> None:
        ini = self._ini
        path = str(ini.path(_TREE))
        tree = {}
        with ini.about(_TREE):
            tree = ground_motion_tree(ini.locate(path))
        if ini.has_rupture and len(tree) > 1:
            ini.note_problem(_TREE, "a scenario's tree has several tectonic regions", "Keep the rupture's alone")

        # A region without sources matters only if it would add realisations, or be refused.
        used_regions = None if all(map(_is_one_plain_model, tree.values())) else source_regions()
        if used_regions:
            used = {region_key(region) for region in used_regions}
            tree = {region: tree[region] for region in tree if region == ANY_REGION or region_key(region) in used}

        failures = []
        for region, branches in tree.items():
            choices = self._choices_of(branches, posixpath.dirname(path))
            self.choices[ALL if region == ANY_REGION else region] = _without_repeats(choices)
            for branch, choice in zip(branches, choices, strict=True):
                for problem in self._problems_of(choice):
                    located = branch.node.refuse(problem.message, problem.remedy).problems[0]
                    failures.append((choice, located))
        ini.problems += summarised(failures)

    def _choices_of(self, branches: Sequence[GmmBranch], tree_folder: str) -> list[GmmChoice]:
        # With options, a model's label is long. The IDs serve instead, if they tell the branches apart.
        distinct_ids = {branch.branch_id for branch in branches if branch.branch_id}
        has_options = any(branch.model.options for branch in branches)
        goes_by_id = has_options and len(distinct_ids) == len(branches)
        choices = []
        for branch in branches:
            options = with_paths_changed(branch.model.options, partial(posixpath.join, tree_folder))
            name_in_results = branch.branch_id if goes_by_id else ""
            choices.append(GmmChoice(branch.model.name, options, self._weight_of(branch), name_in_results))
        return choices

    def _weight_of(self, branch: GmmBranch) -> float | dict[str, float]:
        if len(branch.weights) == 1:
            return branch.weights[DEFAULT_WEIGHT]
        if not self._ini.number("number_of_logic_tree_samples"):
            return branch.weights
        warning = "The job samples its logic tree, so as in OpenQuake the weights of single IMTs are not used."
        if warning not in self.warnings:
            self.warnings.append(warning)
        return branch.weights[DEFAULT_WEIGHT]

    def _problems_of(self, choice: GmmChoice) -> list[Problem]:
        """Their place will be that of the model, so their messages name the option or the file that is at fault."""
        reserved = choice.options.keys() & {NAME, WEIGHT, BRANCH}
        if reserved:
            return [Problem(f"{choice.name} cannot have an option called {min(reserved)}", "Rename or remove it")]
        try:
            published_model(choice, self._ini.folder)
        except InputError as error:
            return [_naming_culprit(problem, choice) for problem in error.problems]
        return []


def _without_repeats(choices: Sequence[GmmChoice]) -> list[GmmChoice]:
    """A model that comes twice without options, and with one weight each time, gets their sum."""
    merged: dict[object, GmmChoice] = {}
    for number, choice in enumerate(choices):
        key = number if choice.options or isinstance(choice.weight, dict) else choice.name
        merged[key] = replace(merged[key], weight=merged[key].weight + choice.weight) if key in merged else choice
    return list(merged.values())


def _naming_culprit(problem: Problem, choice: GmmChoice) -> Problem:
    if problem.file:
        return replace(problem, message=f"{problem.file}: {problem.message}")
    if choice.options and problem.field and problem.field.isidentifier() and problem.field not in problem.message:
        return replace(problem, message=f"{problem.field}: {problem.message}")
    return problem


def _is_one_plain_model(branches: Sequence[GmmBranch]) -> bool:
    return len(branches) == 1 and not branches[0].model.options and bool(find(branches[0].model.name))


def _as_written_in_a_job(choices: Sequence[GmmChoice]) -> Any:
    """The shortest of the forms that the key `models` has."""
    if len(choices) == 1:
        (only,) = choices
        return {NAME: only.name, **only.options} if only.options else only.name
    weighted = [choice for choice in choices if choice.weight]
    if not any(choice.options for choice in weighted):
        return {choice.name: choice.weight for choice in weighted}
    tables = []
    for choice in weighted:
        branch = {BRANCH: choice.branch} if choice.branch else {}
        tables.append({NAME: choice.name, **branch, WEIGHT: choice.weight, **choice.options})
    return tables
