"""The error for bad input, and checks of single arguments."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

from quakerisk.base.text import name_some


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


class DiskOrClusterError(InputError):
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
