"""The error for bad input, and checks of single arguments."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from quakerisk._text import name_some


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. In a file, `row` is the line number; in a DataFrame, the index."""

    message: str
    remedy: str
    file: str | None = None
    row: int | str | None = None
    field: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}"
        field = None if self.field is None else f"field '{self.field}'"
        place = ", ".join(part for part in (self.file, row, field) if part)
        return f"{place}{': ' if place else ''}{self.message}. {self.remedy}{'' if self.remedy[-1] == '?' else '.'}"


class InputError(ValueError):
    """Bad input. `problems` lists everything found, each with `file`, `row`, `field`, `message` and `remedy`."""

    _SHOWN = 40

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        # Thousands of rows with one fault must not hide a fault of another kind.
        kinds: dict[tuple[str | None, str | None, str], list[Problem]] = {}
        for problem in self.problems:
            kinds.setdefault((problem.file, problem.field, problem.remedy), []).append(problem)
        each = max(3, self._SHOWN // len(kinds))
        lines = [f"{len(self.problems)} problems"]
        for alike in kinds.values():
            lines += [f"- {problem}" for problem in alike[:each]]
            if len(alike) > each:
                lines.append(f"  and {len(alike) - each} more like this")
        return "\n".join(lines)


class Fault(InputError):
    """The disk or the cluster failed, and the same job may well succeed later."""


def refuse(field: str | None, message: str, remedy: str, file: str | None = None) -> InputError:
    return InputError(Problem(message, remedy, file, field=field))


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name."""
    by_lower = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return (
        f"Did you mean '{by_lower[nearest[0]]}'?"
        if nearest
        else f"Use one of: {name_some(list(by_lower.values()), 12)}"
    )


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
