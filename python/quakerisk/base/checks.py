"""Checks of single arguments. Each raises an `InputError` that names `field`, or gives the value in a plain type."""

import math
import numbers
from collections.abc import Collection, Iterable

from quakerisk.base.errors import refuse, suggest

_LARGEST_INT64 = 2**63 - 1
_LARGEST_SEED = 2**64 - 1
# Lets three weights of 0.333 pass.
_WEIGHT_SUM_TOLERANCE = 2e-3


def check_choice(field: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise refuse(field, f"{value!r} is unknown", suggest(str(value), known))


def check_integer(field: str, value: object, low: int, high: int = _LARGEST_INT64) -> int:
    """From `low` to `high`, both included. A float such as 1e6 will do."""
    number = _whole_number(value)
    if number is None or not low <= number <= high:
        limits = f"from {low} to {high:,}" if high < _LARGEST_INT64 else f"of at least {low}"
        raise refuse(field, f"{value!r} is not allowed", f"Give a whole number {limits}")
    return number


def _whole_number(value: object) -> int | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    return None


def check_seed(seed: object) -> int:
    return check_integer("seed", seed, 0, _LARGEST_SEED)


def check_number(field: str, value: object, low: float, high: float = math.inf, *, above: bool = False) -> float:
    """Finite, and from `low` to `high`. With `above`, `low` itself is refused."""
    number = math.nan
    if isinstance(value, (float, numbers.Real)) and not isinstance(value, bool):
        number = float(value)
    clears_low = number > low if above else number >= low
    if not (math.isfinite(number) and clears_low and number <= high):
        raise refuse(field, f"{value!r} is not allowed", f"Give {describe_range(low, high, above)}")
    return number


def describe_range(low: float, high: float, above: bool) -> str:
    """As in "a number above 0 and at most 1"."""
    if low == -math.inf:
        return "a number" if high == math.inf else f"a number of at most {high:g}"
    description = f"a number above {low:g}" if above else f"a number of at least {low:g}"
    if high != math.inf:
        description += f" and at most {high:g}"
    return description


def check_weights(field: str, weights: Iterable[object]) -> list[float]:
    """The weights of a logic tree's branches, scaled to sum to 1."""
    checked = [check_number(field, weight, 0, 1, above=True) for weight in weights]
    if abs(sum(checked) - 1) > _WEIGHT_SUM_TOLERANCE:
        raise refuse(field, f"the weights sum to {sum(checked):g}", "Give weights that sum to 1")
    total = math.fsum(checked)
    return [weight / total for weight in checked]


def positive_numbers(field: str, values: float | Iterable[float]) -> list[float]:
    """One number or several, as a list."""
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise refuse(field, "the list is empty", "Give at least one")
    return [check_number(field, value, 0, above=True) for value in listed]
