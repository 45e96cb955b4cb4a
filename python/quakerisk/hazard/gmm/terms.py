"""Stand-ins for the arrays of a ground-motion formula, which note what is done to them.

A model is written once, in NumPy. Given arrays, it computes in double precision. Given a `Term` for each input that
differs from event to event, it leaves a record of its arithmetic, from which `steps` writes the core's formula. What
depends on the site alone stays an array, and so is computed once; a coefficient stays a number.

A formula may use arithmetic, comparisons, `&`, `|` and `~`, `look_up`, and the functions at the end of this module. A
condition on an event or a distance must be `np.where`, never `if`.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakerisk._core import Operation, Scope


class Term(np.lib.mixins.NDArrayOperatorsMixin):
    """The result of an `operation` on `operands`. Without an operation, `origin` tells what it is."""

    def __init__(
        self, scope: Scope, operation: Operation | None = None, operands: Sequence[Any] = (), origin: Hashable = None
    ) -> None:
        self.scope = scope
        self.operation = operation
        self.operands = tuple(operands)
        self.origin = origin

    def __bool__(self) -> bool:
        raise TypeError("a condition on an event or a distance must be written with np.where")

    def __array_ufunc__(self, function: np.ufunc, method: str, *arguments: Any, **keywords: Any) -> Any:
        # `total += part` asks for the result in place, but a term never changes.
        keywords.pop("out", None)
        if method != "__call__" or keywords or function not in _FUNCTIONS:
            return NotImplemented
        return _FUNCTIONS[function](*map(simplest, arguments))

    def __array_function__(self, function: Any, types: Any, arguments: Sequence[Any], keywords: Any) -> Any:
        return _FUNCTIONS[function](*arguments, **keywords) if function in _FUNCTIONS else NotImplemented


def simplest(value: Any) -> Any:
    """A term; a number for each site; or one number, if all sites have the same."""
    if isinstance(value, Term):
        return value
    numbers = np.asarray(value, dtype=float)
    return float(numbers.flat[0]) if (numbers == numbers.flat[0]).all() or numbers.size == 1 else numbers


def scope_of(value: Any) -> Scope:
    if isinstance(value, Term):
        return value.scope
    return Scope.constant if isinstance(value, float) else Scope.site


def look_up(table: ArrayLike, position: Any) -> Any:
    """`table[position]` of a flat table. NumPy's own indexing cannot take a term."""
    entries = np.asarray(table, dtype=float).ravel()
    if not isinstance(position, Term):
        return entries[np.asarray(position, dtype=np.intp)]
    return Term(position.scope, Operation.look_up, [position], origin=tuple(entries.tolist()))


def _step(operation: Operation, *operands: Any) -> Term:
    scopes = set(map(scope_of, operands)) - {Scope.constant}
    return Term(Scope.event if scopes == {Scope.event} else Scope.pair, operation, operands)


def _is(value: Any, number: float) -> bool:
    return isinstance(value, float) and value == number


def _add(a: Any, b: Any) -> Any:
    if _is(a, 0):
        return b
    return a if _is(b, 0) else _step(Operation.add, a, b)


def _subtract(a: Any, b: Any) -> Any:
    return _step(Operation.subtract, a, b) if isinstance(b, Term) else _add(a, -b)


def _multiply(a: Any, b: Any) -> Any:
    if _is(a, 0) or _is(b, 0):
        return 0.0
    if _is(a, 1):
        return b
    return a if _is(b, 1) else _step(Operation.multiply, a, b)


def _divide(a: Any, b: Any) -> Any:
    return _step(Operation.divide, a, b) if isinstance(b, Term) else _multiply(a, simplest(np.reciprocal(b)))


def _power(base: Any, exponent: Any) -> Any:
    if _is(exponent, 2):
        return base * base
    if _is(exponent, 3):
        return base * base * base
    return np.exp(exponent * np.log(base))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    condition, if_true, if_false = map(simplest, (condition, if_true, if_false))
    if isinstance(condition, float):
        return if_true if condition else if_false
    return _step(Operation.select, condition, if_true, if_false)


def _select(conditions: Sequence[Any], choices: Sequence[Any], default: Any = 0.0) -> Any:
    chosen = default
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        chosen = np.where(condition, choice, chosen)
    return chosen


def _interp(x: Any, knots: Sequence[float], values: Sequence[float]) -> Any:
    """A sum of ramps, one for each interval."""
    total: Any = float(values[0])
    for low, high, rise in zip(knots[:-1], knots[1:], np.diff(values), strict=True):
        total = total + rise / (high - low) * (np.clip(x, low, high) - low)
    return total


def _less(a: Any, b: Any) -> Term:
    return _step(Operation.less, a, b)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.add: _add,
    np.subtract: _subtract,
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.negative: lambda x: -1.0 * x,
    np.square: lambda x: x * x,
    np.absolute: lambda x: np.maximum(x, -x),
    np.minimum: lambda a, b: _step(Operation.minimum, a, b),
    np.maximum: lambda a, b: _step(Operation.maximum, a, b),
    np.clip: lambda x, low, high: np.minimum(np.maximum(x, low), high),
    np.rint: lambda x: _step(Operation.round, x),
    np.sqrt: lambda x: _step(Operation.sqrt, x),
    np.hypot: lambda a, b: np.sqrt(a * a + b * b),
    np.exp: lambda x: _step(Operation.exp, x),
    np.log: lambda x: _step(Operation.log, x),
    np.log10: lambda x: np.log(x) / math.log(10),
    np.logaddexp: lambda a, b: np.maximum(a, b) + np.log(1 + np.exp(-abs(a - b))),
    np.cosh: lambda x: (np.exp(x) + np.exp(-x)) / 2,
    np.tanh: lambda x: 1 - 2 / (np.exp(2 * x) + 1),
    np.less: _less,
    np.greater: lambda a, b: _less(b, a),
    np.less_equal: lambda a, b: ~_less(b, a),
    np.greater_equal: lambda a, b: ~_less(a, b),
    np.invert: lambda condition: 1.0 - condition,
    np.bitwise_and: _multiply,
    np.bitwise_or: np.maximum,
    np.where: _where,
    np.select: _select,
    np.interp: _interp,
}
