"""Checking the options that a user gives a model."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, get_type_hints

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse, suggest
from quakerisk.hazard.gmm.equation import ByImt, Equation
from quakerisk.hazard.imt import Imt


def option_names(equation: Equation) -> list[str]:
    return [field.name for field in fields(equation) if not field.metadata.get("is_fixed")]


def with_options(name: str, equation: Equation, options: Mapping[str, Any]) -> Equation:
    """The equation of the model `name`, with these options in place of its own."""
    known = option_names(equation)
    checked = {}
    for option, value in options.items():
        if option in known:
            checked[option] = _checked(name, option, value, get_type_hints(type(equation))[option])
        elif option not in equation.lacking_options:
            remedy = suggest(option, known) if known else "Remove it: this model has none"
            raise refuse(option, f"{name} has no such option", remedy)
        elif value not in (False, None, "", "false", "False"):
            raise refuse(option, f"this option of {name} is not supported", "Remove it to run without it")
    return replace(equation, **checked)


def _checked(name: str, option: str, value: Any, kind: Any) -> Any:
    if kind in (ByImt, ByImt | None):
        return checked_by_imt(option, value) or None
    from pydantic import TypeAdapter, ValidationError

    try:
        checked = TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        remedy = error.errors()[0]["msg"].replace("Input should be", "Give")
        raise refuse(option, f"{value!r} is not allowed for {name}", remedy) from error
    if isinstance(checked, float) and math.isnan(checked):
        raise refuse(option, f"{value!r} is not allowed for {name}", "Give a number")
    return checked


def checked_by_imt(option: str, table: object) -> dict[Imt, float]:
    if not isinstance(table, Mapping):
        raise refuse(option, f"{table!r} is not allowed", 'Give a table, as in {"PGA": 0.1, "SA(1.0)": 0.2}')
    return {Imt.parse(imt, option): check_number(option, value, -math.inf) for imt, value in table.items()}
