"""The public interface, found from the package itself. The API reference and the tests both start from it."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import quakerisk as qr
from quakerisk.base.errors import Problem

# Ends the docstring of a class or a member that only the package's own modules may use.
INTERNAL = ":meta private:"


def exported() -> dict[str, Any]:
    """The functions and classes that can be reached by name, under that name."""
    things = {name: getattr(qr, name) for name in qr.__all__ if name != "hazus"}
    return things | {f"hazus.{name}": getattr(qr.hazus, name) for name in qr.hazus.__all__}


def members(cls: type) -> Iterator[tuple[str, Any]]:
    """A class's public methods and properties, each as a plain function."""
    for name in dir(cls):
        member = inspect.getattr_static(cls, name)
        if isinstance(member, property):
            member = member.fget
        elif isinstance(member, cached_property):
            member = member.func
        elif isinstance(member, classmethod | staticmethod):
            member = member.__func__
        is_ours = inspect.isfunction(member) and member.__module__.startswith("quakerisk")
        if is_ours and not name.startswith("_") and INTERNAL not in _documentation(cls, name):
            yield name, member


def _documentation(cls: type, name: str) -> str:
    """Of a member and of all that it overrides, since an override of an internal member is internal."""
    return " ".join(vars(base)[name].__doc__ or "" for base in cls.__mro__ if name in vars(base))


def returned_classes() -> dict[str, type]:
    """The classes that users meet only as results, and never build."""
    classes: dict[str, type] = {"Problem": Problem}
    things = exported().values()
    functions = [thing for thing in things if inspect.isfunction(thing)]
    functions += [member for thing in things if inspect.isclass(thing) for _, member in members(thing)]
    # The loop also reaches the members that are added on the way.
    for function in functions:
        for name in re.findall(r"\w+", str(function.__annotations__.get("return"))):
            named = inspect.unwrap(function).__globals__.get(name)
            is_ours = inspect.isclass(named) and named.__module__.startswith("quakerisk")
            if is_ours and named not in things and name not in classes and INTERNAL not in (named.__doc__ or ""):
                classes[name] = named
                functions += [member for _, member in members(named)]
    return dict(sorted(classes.items()))
