"""Checks of single arguments."""

import math
import numbers
from collections.abc import Collection, Iterable

from quakerisk.base.errors import refuse, suggest


def check_choice(field: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise refuse(field, f"{value!r} is unknown", suggest(str(value), known))


def check_integer(field: str, value: object, low: int, high: int = 2**63 - 1) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or not low <= (number := int(value)) <= high:  # type: ignore[call-overload]
        limit = f"from {low} to {high:,}" if high < 2**63 - 1 else f"of at least {low}"
        raise refuse(field, f"{value!r} is not allowed", f"Give a whole number {limit}")
    return int(number)


def check_seed(seed: object) -> int:
    return check_integer("seed", seed, 0, 2**64 - 1)


def describe_range(low: float, high: float, above: bool) -> str:
    if low == -math.inf:
        return "a number" if high == math.inf else f"a number of at most {high:g}"
    start = f"above {low:g}" if above else f"of at least {low:g}"
    return f"a number {start}" + ("" if high == math.inf else f" and at most {high:g}")


def check_weights(field: str, weights: Iterable[object]) -> list[float]:
    """Of the branches of a logic tree. Three times 0.333 will do."""
    checked = [check_number(field, weight, 0, 1, above=True) for weight in weights]
    if abs(sum(checked) - 1) > 2e-3:
        raise refuse(field, f"the weights sum to {sum(checked):g}", "Give weights that sum to 1")
    return [weight / math.fsum(checked) for weight in checked]


def check_number(field: str, value: object, low: float, high: float = math.inf, *, above: bool = False) -> float:
    number = float(value) if isinstance(value, (float, numbers.Real)) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and low <= number <= high) or (above and number == low):
        raise refuse(field, f"{value!r} is not allowed", f"Give {describe_range(low, high, above)}")
    return number


def positive_numbers(field: str, values: float | Iterable[float]) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise refuse(field, "the list is empty", "Give at least one")
    return [check_number(field, value, 0, above=True) for value in listed]
