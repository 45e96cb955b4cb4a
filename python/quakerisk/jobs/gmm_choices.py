"""The key `models` of [ground_motion]: each region's ground-motion models, with their options and weights."""

import runpy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.text import name_some
from quakerisk.hazard.gmm.branches import NamedBranch
from quakerisk.hazard.gmm.registry import find, gmm
from quakerisk.hazard.ground_motion import ModelChoice
from quakerisk.io.text import read_bytes

# The keys of a model's table that are not its options.
NAME, WEIGHT, BRANCH = "name", "weight", "branch"
# An option whose name ends so is the path of a file.
_PATH_ENDINGS = ("_file", "_table")


@dataclass(frozen=True)
class GmmChoice:
    """One branch, as a job gives it. `weight` is a number, or a table of a default and some IMTs' own."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    weight: Any = 1.0
    # What the results call it, in place of its name and options.
    branch: str = ""


def with_paths_changed(options: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """The options with each file's path changed, those of a wrapped model too."""
    changed = dict(options)
    for option, value in options.items():
        if isinstance(value, Mapping):
            changed[option] = with_paths_changed(value, change)
        elif isinstance(value, str) and value and option.endswith(_PATH_ENDINGS):
            changed[option] = change(value.replace("\\", "/"))
    return changed


def published_model(choice: GmmChoice, folder: Path) -> ModelChoice:
    """The paths among its options start from `folder`."""

    def located(relative_path: str) -> str:
        # The folder of a job that is being converted may have yet to be made.
        path = folder / relative_path if folder.exists() else (folder / relative_path).resolve()
        if not find(choice.name) and not path.exists():
            # A borrowed model may mean one of the tables that come with OpenQuake, and refuses any other.
            return path.name
        # This refuses a missing file in our own words, and notes it among the job's inputs.
        read_bytes(path, count=1)
        return str(path)

    return gmm(choice.name, **with_paths_changed(choice.options, located))


def summarised(failures: Iterable[tuple[GmmChoice, Problem]]) -> list[Problem]:
    """One problem for each thing that is wrong with a model, however many branches have that model."""
    alike: dict[tuple[str, str], list[tuple[GmmChoice, Problem]]] = {}
    for choice, problem in failures:
        alike.setdefault((choice.name, problem.message), []).append((choice, problem))

    problems = []
    first_with_remedy: dict[str, str] = {}
    for (name, _), of_one_model in alike.items():
        problem = of_one_model[0][1]
        if len(of_one_model) > 1:
            options = list(dict.fromkeys(option for choice, _ in of_one_model for option in choice.options))
            with_options = f", with {name_some(options)}" if options else ""
            problem = replace(problem, message=f"{problem.message} ({len(of_one_model)} branches{with_options})")
        # A remedy may be a long list of models. An error also shows only the first few problems that share one.
        first_name = first_with_remedy.setdefault(problem.remedy, name)
        if first_name != name:
            problem = replace(problem, remedy=f"Do for {name} as for {first_name}")
        problems.append(problem)
    return problems


def load_models(given: Mapping[str, Any], folder: Path, allow_python: bool) -> dict[str, dict[NamedBranch, Any]]:
    """The argument `models` of `GroundMotion`, from the key of that name."""
    models: dict[str, dict[NamedBranch, Any]] = {}
    failures = []
    for region, written in given.items():
        key = f"models.{region}"
        models[region] = {}
        for choice in _choices(key, written):
            try:
                model = _load(choice, folder, allow_python)
            except InputError as error:
                for problem in error.problems:
                    failures.append((choice, problem if problem.file else _about_key(problem, key, choice)))
            else:
                models[region][NamedBranch(choice.branch, model)] = choice.weight
    if failures:
        raise InputError(*summarised(failures))
    return models


def _about_key(problem: Problem, key: str, choice: GmmChoice) -> Problem:
    is_about_option = problem.field in choice.options
    return replace(problem, field=f"{key}.{problem.field}" if is_about_option else key)


def _choices(key: str, written: str | Mapping[str, Any] | list[Mapping[str, Any]]) -> list[GmmChoice]:
    if isinstance(written, str):
        return [GmmChoice(written)]
    if isinstance(written, Mapping) and NAME in written:
        return [_choice_of_table(key, written)]
    if isinstance(written, Mapping):
        return [GmmChoice(name, weight=weight) for name, weight in written.items()]

    choices: list[GmmChoice] = []
    for table in written:
        choice = _choice_of_table(key, table)
        if WEIGHT not in table and len(written) > 1:
            raise refuse(key, f"{choice.name} has no weight", "Give each model of a list one")
        if any((earlier.name, earlier.options) == (choice.name, choice.options) for earlier in choices):
            message = f"{choice.name} is there twice with the same options"
            raise refuse(key, message, "Keep one, with the sum of their weights")
        choices.append(choice)
    return choices


def _choice_of_table(key: str, table: Mapping[str, Any]) -> GmmChoice:
    options = dict(table)
    name = options.pop(NAME, None)
    weight = options.pop(WEIGHT, 1.0)
    branch = options.pop(BRANCH, "")
    if not isinstance(name, str) or not isinstance(branch, str):
        remedy = 'Write it as in { name = "BooreEtAl2014", weight = 0.5, branch = "low" }'
        raise refuse(key, "a model's name is missing, or its name or branch is not text", remedy)
    return GmmChoice(name, options, weight, branch)


def _load(choice: GmmChoice, folder: Path, allow_python: bool) -> ModelChoice:
    """A published model; or "file.py:function", which a job from a stranger must not get run unasked."""
    relative_path, _, function_name = choice.name.rpartition(":")
    if not relative_path.endswith(".py"):
        return published_model(choice, folder)
    if not allow_python:
        remedy = "If you trust the file, add --allow-python, or in Python allow_python=True"
        raise refuse("models", f"{choice.name!r} would run Python code", remedy)
    if choice.options:
        raise refuse("models", f"{choice.name!r} is a function, and takes no options", "Leave them out")
    path = folder / relative_path
    # This refuses a missing file in our own words, and notes it among the job's inputs.
    read_bytes(path)
    defined = runpy.run_path(str(path))
    functions: dict[str, ModelChoice] = {key: value for key, value in defined.items() if callable(value)}
    if function_name not in functions:
        raise refuse("models", f"{relative_path} has no function {function_name!r}", suggest(function_name, functions))
    return functions[function_name]
