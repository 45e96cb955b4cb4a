"""Whatever a release offered is still offered: its names, arguments, commands, flags and job keys.

Each file in `released/` is the snapshot of one release, written by `support/interface_snapshot.py`.
"""

import copy
import json
from pathlib import Path

import pytest
from interface_snapshot import describe_interface

SNAPSHOTS = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("released/*.json")}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def broken_arguments(released, current):
    """The reasons why a call that fitted the released arguments might fail now, or mean something else."""
    private = [argument for argument in released if argument["name"].startswith("_")]
    if any("default" not in argument for argument in private):
        # Only the package could make such a call: this is the constructor of a result.
        return
    released = [argument for argument in released if argument not in private]

    current_names = [argument["name"] for argument in current]
    for position, old in enumerate(released):
        name = old["name"]
        if old["kind"] in VARIADIC:
            if old["kind"] not in [argument["kind"] for argument in current]:
                yield f"no longer takes any {name}"
            continue
        if name not in current_names:
            yield f"lost the argument {name}"
            continue
        new = current[current_names.index(name)]
        if new["kind"] not in (old["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"made {name} {new['kind']}"
        elif old["kind"] in POSITIONAL and current_names.index(name) != position:
            yield f"moved {name}"
        if "default" in old and new.get("default") != old["default"]:
            yield f"changed the default of {name} from {old['default']} to {new.get('default')}"

    released_names = [argument["name"] for argument in released]
    for new in current:
        if new["name"] not in released_names and "default" not in new and new["kind"] not in VARIADIC:
            yield f"requires the new argument {new['name']}"


def broken_entry(released, current):
    """The reasons why a name, a flag or a key no longer serves as it did."""
    for aspect, old in released.items():
        new = current.get(aspect)
        if aspect == "arguments":
            yield from broken_arguments(old, new or [])
        elif aspect == "choices":
            yield from (f"lost the choice {choice}" for choice in old if choice not in new)
        elif aspect == "required":
            if new and not old:
                yield "is now required"
        elif new != old:
            yield f"changed its {aspect} from {old} to {new}"


def broken_promises(released, current):
    problems = []
    for name, entry in released.items():
        if name in current:
            problems += [f"{name} {reason}" for reason in broken_entry(entry, current[name])]
        else:
            problems.append(f"{name} is gone")

    for name, entry in current.items():
        # The owner is the command of a flag, or the section of a key. A new one may require what it likes.
        owner = name.rpartition(" " if " " in name else ".")[0]
        if name not in released and entry.get("required") and (owner in released or not owner):
            problems.append(f"{name} is new and required")
    return problems


@pytest.fixture(scope="module")
def current():
    return describe_interface()


@pytest.mark.parametrize("part", ["python", "commands", "job"])
@pytest.mark.parametrize("version", sorted(SNAPSHOTS))
def test_the_interface_includes_each_release(current, version, part):
    problems = broken_promises(SNAPSHOTS[version][part], current[part])
    assert not problems, "\n".join(problems)


def arguments_of_simulate(entries):
    return entries["simulate"]["arguments"]


@pytest.mark.parametrize(
    ("part", "change", "problem"),
    [
        ("python", lambda entries: entries.pop("EventLosses.losses"), "EventLosses.losses is gone"),
        ("python", lambda entries: arguments_of_simulate(entries)[0].update(name="events"), "lost the argument"),
        ("python", lambda entries: arguments_of_simulate(entries).reverse(), "simulate moved catalog"),
        ("python", lambda entries: arguments_of_simulate(entries)[0].update(kind="KEYWORD_ONLY"), "made catalog"),
        ("python", lambda entries: arguments_of_simulate(entries)[-1].update(default="7"), "changed the default"),
        ("commands", lambda entries: entries.pop("quakerisk run --resume"), "--resume is gone"),
        ("commands", lambda entries: entries["quakerisk demo <1>"]["choices"].pop(), "lost the choice"),
        ("job", lambda entries: entries.pop("buildings.by"), "buildings.by is gone"),
        ("job", lambda entries: entries["seed"].update(default=2), "seed changed its default"),
        ("job", lambda entries: entries["seed"].update(required=True), "seed is now required"),
        ("job", lambda entries: entries.update({"grid.owner": {"required": True}}), "is new and required"),
    ],
)
def test_a_break_is_noticed(part, change, problem):
    released = SNAPSHOTS["0.1.0"][part]
    changed = copy.deepcopy(released)
    change(changed)
    assert problem in "\n".join(broken_promises(released, changed))


def test_private_arguments_are_no_promise():
    released = SNAPSHOTS["0.1.0"]["python"]
    changed = copy.deepcopy(released)
    changed["Selection"]["arguments"][-1]["name"] = "run"
    changed["Grid"]["arguments"].pop()
    assert not broken_promises(released, changed)
