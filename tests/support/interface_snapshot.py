"""Describes the public interface of the installed quakerisk as plain data.

At each release, add its snapshot beside the earlier ones, which are never written again:

    python tests/support/interface_snapshot.py tests/released/VERSION.json
"""

import argparse
import ast
import functools
import importlib
import inspect
import json
import pkgutil
import re
import textwrap
import typing
from pathlib import Path

import click
import pydantic

import quakerisk as qr

COMMANDS = "quakerisk.cli.main:main"
JOB = "quakerisk.jobs.job:Job"
# Syntax that users can rely on, as in `len(catalog)`.
SPECIAL_METHODS = ("__call__", "__getitem__", "__iter__", "__len__")


def describe_interface(commands=COMMANDS, job=JOB):
    """The Python names, the command line and the job's keys, each as a flat dict."""
    return {
        "python": dict(describe_python()),
        "commands": dict(describe_command("quakerisk", pkgutil.resolve_name(commands))),
        "job": dict(describe_section("", pkgutil.resolve_name(job))),
    }


def describe_python():
    """An entry for each name that users can reach.

    A class that is not exported is known by the way to it, since its own name is no promise. So `gmm().evaluate` is the
    method `evaluate` of whatever `gmm` returns.
    """
    exported = {name: getattr(qr, name) for name in qr.__all__ if name != "hazus"}
    exported |= {f"hazus.{name}": getattr(qr.hazus, name) for name in qr.hazus.__all__}
    described = frozenset(thing for thing in exported.values() if inspect.isclass(thing))
    for name, thing in exported.items():
        if inspect.isclass(thing):
            yield name, {"kind": "class", "arguments": describe_arguments(thing.__init__)[1:]}
            yield from describe_members(name, thing, described)
        else:
            yield name, {"kind": "function", "arguments": describe_arguments(thing)}
            yield from describe_result(f"{name}()", return_annotation(thing), thing, described)
    # No annotation leads to the problems that an error carries.
    yield from describe_result("InputError.problems", "Problem", qr.InputError, described)


def describe_arguments(function):
    arguments = []
    for parameter in inspect.signature(function).parameters.values():
        argument = {"name": parameter.name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            argument["default"] = repr(parameter.default)
        arguments.append(argument)
    return arguments


def describe_members(path, cls, described):
    if issubclass(cls, tuple):
        yield f"{path}[:]", {"kind": "tuple", "fields": list(cls._fields)}
    for name, annotation in sorted(member_annotations(cls).items()):
        if name.startswith("_") and name not in SPECIAL_METHODS:
            continue
        member = inspect.getattr_static(cls, name, None)
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            method = getattr(cls, name)
            arguments = describe_arguments(method)
            if inspect.isfunction(member):
                arguments = arguments[1:]
            yield f"{path}.{name}", {"kind": "function", "arguments": arguments}
            yield from describe_result(f"{path}.{name}()", return_annotation(method), method, described)
        else:
            # Users cannot tell an attribute from a property.
            yield f"{path}.{name}", {"kind": "value"}
            yield from describe_result(f"{path}.{name}", annotation, cls, described)


def describe_result(path, annotation, owner, described):
    """The members of each of our classes that an annotation names, unless they are described elsewhere."""
    for name in re.findall(r"\w+", annotation):
        candidates = classes_by_name().get(name, [])
        # Two classes may share a name. The one that the annotation's own module knows is meant.
        known = vars(inspect.getmodule(owner)).get(name)
        for cls in [known] if known in candidates else candidates:
            if cls not in described:
                yield from describe_members(path, cls, described | {cls})


def return_annotation(function):
    return str(getattr(function, "__annotations__", {}).get("return", ""))


def member_annotations(cls):
    """The names of a class's members and of its instances' attributes. Properties and fields have their types."""
    annotations = {}
    for base in reversed(cls.__mro__):
        if not base.__module__.startswith("quakerisk"):
            continue
        annotations |= dict.fromkeys(assigned_attributes(base), "")
        for name, member in vars(base).items():
            getter = getattr(member, "fget", None) or getattr(member, "func", None)
            annotations[name] = return_annotation(getter)
        annotations |= {name: str(annotation) for name, annotation in inspect.get_annotations(base).items()}
    return annotations


@functools.cache
def assigned_attributes(cls):
    """Every x of a `self.x = ...` in the class's source."""
    names = set()
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        is_assigned = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if is_assigned and ast.unparse(node.value) == "self":
            names.add(node.attr)
    return names


@functools.cache
def classes_by_name():
    classes = {}
    for module_info in pkgutil.walk_packages(qr.__path__, "quakerisk."):
        if module_info.name in ("quakerisk._core", "quakerisk.__main__"):
            continue
        for name, thing in vars(importlib.import_module(module_info.name)).items():
            if inspect.isclass(thing) and thing.__module__ == module_info.name:
                classes.setdefault(name, []).append(thing)
    return classes


def describe_command(path, command):
    """An entry for the command, for each of its flags and arguments, and so on for its subcommands."""
    yield path, {}
    context = click.Context(command, **command.context_settings)
    position = 0
    for parameter in command.get_params(context):
        info = parameter.to_info_dict()
        entry = {key: info.get(key) for key in ("required", "default", "nargs", "multiple", "is_flag")}
        entry["choices"] = list(info["type"].get("choices", []))
        entry = json.loads(json.dumps(entry))
        if isinstance(parameter, click.Argument):
            position += 1
            yield f"{path} <{position}>", entry
        else:
            for flag in sorted(parameter.opts + parameter.secondary_opts):
                yield f"{path} {flag}", entry
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from describe_command(f"{path} {name}", command.get_command(context, name))


def describe_section(prefix, section):
    """An entry for each key of a section of the job, and of the tables within it."""
    for name, field in section.model_fields.items():
        key = prefix + (field.alias or name)
        entry = {"required": field.is_required(), "choices": []}
        if not field.is_required():
            default = field.get_default(call_default_factory=True)
            # A table's default is that of its keys.
            entry["default"] = {} if isinstance(default, pydantic.BaseModel) else default
        tables = []
        for part in parts_of_type(field.annotation):
            if typing.get_origin(part) is typing.Literal:
                entry["choices"] += typing.get_args(part)
            elif inspect.isclass(part) and issubclass(part, pydantic.BaseModel):
                tables.append(part)
        yield key, entry
        for table in tables:
            yield from describe_section(f"{key}.", table)


def parts_of_type(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from parts_of_type(argument)


def as_json(interface):
    """With a line for each entry, so that two snapshots can be compared by eye."""
    parts = []
    for part, entries in interface.items():
        lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        parts.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Writes a snapshot of the installed quakerisk's public interface.")
    parser.add_argument("out", type=Path)
    parser.add_argument("--commands", default=COMMANDS, help="where the command line is")
    parser.add_argument("--job", default=JOB, help="where the job's model is")
    options = parser.parse_args()
    options.out.write_text(as_json(describe_interface(options.commands, options.job)))
