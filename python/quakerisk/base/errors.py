"""The error for bad input, and the problems that it lists."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

from quakerisk.base.text import name_some

# An error's text shows about so many problems in all, and at least so many of each kind.
_PROBLEMS_SHOWN = 40
_LEAST_SHOWN_OF_A_KIND = 3
_OPTIONS_SHOWN = 12


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. `InputError.problems` lists them.

    Attributes
    ----------
    message : str
        What is wrong.
    remedy : str
        What to do about it.
    file : str or None
        The file's path, or the name of the argument that held the table.
    row : int or str or None
        In a file, the line number. In a DataFrame, the row's index.
    field : str or None
        The column, argument or job key.
    """

    message: str
    remedy: str
    file: str | None = None
    row: int | str | None = None
    field: str | None = None

    def __str__(self) -> str:
        place = []
        if self.file:
            place.append(self.file)
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.field is not None:
            place.append(f"field '{self.field}'")
        remedy = self.remedy if self.remedy.endswith("?") else f"{self.remedy}."
        text = f"{self.message}. {remedy}"
        return f"{', '.join(place)}: {text}" if place else text


class InputError(ValueError):
    """Bad input. It lists everything that was found wrong, not only the first thing.

    Parameters
    ----------
    *problems : Problem
        What is wrong.

    Attributes
    ----------
    problems : tuple of Problem
        Each has a `file`, `row`, `field`, `message` and `remedy`. All are here, even if the text leaves some out.

    Examples
    --------
    >>> try:
    ...     qr.gmm("BooreEtAl2014").evaluate("PGA", mag=6.5, vs30=400)
    ... except qr.InputError as error:
    ...     print([problem.field for problem in error.problems])
    ['rjb', 'rake']
    """

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        # Thousands of rows with one problem must not hide a problem of another kind.
        kinds: dict[tuple[str | None, str | None, str], list[Problem]] = {}
        for problem in self.problems:
            kinds.setdefault((problem.file, problem.field, problem.remedy), []).append(problem)
        shown_of_a_kind = max(_LEAST_SHOWN_OF_A_KIND, _PROBLEMS_SHOWN // len(kinds))
        lines = [f"{len(self.problems)} problems"]
        for alike in kinds.values():
            lines += [f"- {problem}" for problem in alike[:shown_of_a_kind]]
            if len(alike) > shown_of_a_kind:
                lines.append(f"  and {len(alike) - shown_of_a_kind} more like this")
        return "\n".join(lines)


class DiskOrClusterError(InputError):
    """The disk or the cluster failed, and the same job may well succeed later."""


def refuse(field: str | None, message: str, remedy: str, file: str | None = None) -> InputError:
    """The error for a single problem, for the caller to raise."""
    return InputError(Problem(message, remedy, file, field=field))


def closest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that this may be a misspelling of, whatever the letter case."""
    by_lower_case = {option.lower(): option for option in known}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    return by_lower_case[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name."""
    options = list({option.lower(): option for option in known}.values())
    closest = closest_name(name, options)
    if closest is None:
        return f"Use one of: {name_some(options, _OPTIONS_SHOWN)}"
    return f"Did you mean '{closest}'?"
