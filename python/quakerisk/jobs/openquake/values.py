"""The Python literals that a job.ini holds. They are parsed, and nothing is run."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_number

TRUTH_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SCALES: dict[str, Callable[[float, float, int], Floats]] = {"logscale": np.geomspace, "linscale": np.linspace}
_MOST_LEVELS = 10_000
# Python would read "0,5" as the pair (0, 5).
_DECIMAL_COMMA = re.compile(r"[\d\s]+,\d+")


def parse_literal(text: str) -> Any:
    """Numbers, text, lists, dicts, and scales as in logscale(first, last, count). All else is a ValueError."""
    if _DECIMAL_COMMA.fullmatch(text):
        raise ValueError("a decimal comma")
    try:
        # In brackets, it may run over several lines.
        return _value_of(ast.parse(f"({text}\n)", mode="eval").body)
    except (SyntaxError, TypeError, RecursionError, MemoryError) as error:
        raise ValueError("not a literal") from error


def _value_of(node: ast.expr) -> Any:
    if isinstance(node, ast.Dict):
        entries = zip(node.keys, node.values, strict=True)
        # The key is None for `**other`, and `literal_eval` then refuses the whole dict.
        return {ast.literal_eval(key or node): _value_of(value) for key, value in entries}
    if isinstance(node, ast.List | ast.Tuple):
        return [_value_of(item) for item in node.elts]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in _SCALES:
        first, last, count = (check_number("levels", _value_of(argument), 0, above=True) for argument in node.args)
        level_count = check_integer("levels", count, 2, _MOST_LEVELS)
        return _SCALES[node.func.id](first, last, level_count).tolist()
    if isinstance(node, ast.Name) and node.id.lower() in TRUTH_WORDS:
        return TRUTH_WORDS[node.id.lower()]
    return ast.literal_eval(node)


def words_of(text: str | None) -> list[str]:
    """Those between spaces and commas."""
    return re.findall(r"[^\s,]+", text or "")
