"""The settings in job.ini files, read as data."""

import ast
import configparser
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.base.checks import check_integer, check_number
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.io.text import read_text, retyped

HAZARD_MODES = ("classical", "event_based", "scenario")
_SHAKING = re.compile(
    r"(gsim|source_model|rupture_|reference_|ground_motion_corr|site_model|sites|ses_|truncation_|cross_corr).*"
    r"|maximum_distance|minimum_(magnitude|intensity)|investigation_time|width_of_mfd_bin|region_grid_spacing"
    r"|number_of_(ground_motion_fields|logic_tree_samples)"
)
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SCALES: dict[str, Any] = {"logscale": np.geomspace, "linscale": np.linspace}


def _value(node: ast.expr) -> Any:
    """Literals and scales, as in logscale(first, last, count). Nothing is run."""
    if isinstance(node, ast.Dict):
        return {ast.literal_eval(key or node): _value(own) for key, own in zip(node.keys, node.values, strict=True)}
    if isinstance(node, ast.List | ast.Tuple):
        return [_value(own) for own in node.elts]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in _SCALES:
        first, last, count = (check_number("levels", _value(own), 0, above=True) for own in node.args)
        return _SCALES[node.func.id](first, last, check_integer("levels", count, 2, 10_000)).tolist()
    if isinstance(node, ast.Name) and node.id.lower() in _TRUTH:
        return _TRUTH[node.id.lower()]
    return ast.literal_eval(node)


class Ini:
    """Of two files, the first decides the shaking and the second all else.

    Paths come out relative to `folder`. Problems gather until `finish`.
    """

    def __init__(self, paths: Sequence[Path], folder: Path) -> None:
        self.name, self.folder, self.problems = str(paths[-1]), folder, list[Problem]()
        self._given: dict[str, tuple[str, Path]] = {}
        self._used: set[str] = set()
        # Those of a risk job that its hazard job has settled otherwise.
        self.overruled: list[str] = []
        for path in paths:
            parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes="#", default_section="\0")
            lines = retyped(read_text(path)).split("\n")
            # A key that is indented by mistake would otherwise continue the value above it.
            text = "\n".join(
                line.lstrip() if re.match(r"\s+(\w+\s*=[^=]|\[\w+\]\s*$)", line) else line for line in lines
            )
            try:
                parser.read_string(text, str(path))
            except configparser.Error as error:
                line = getattr(error, "lineno", None) or getattr(error, "errors", [[None]])[0][0]
                remedy = "Write each setting once, as key = value, below a [section]"
                reason = re.sub(r"^While reading from .*?\]: ", "", error.message.split("\n")[0])[:200]
                raise InputError(Problem(f"the file is not a job.ini ({reason})", remedy, str(path), line)) from error
            own: dict[str, str] = {}
            for key, value in (item for section in parser.sections() for item in parser.items(section)):
                if own.setdefault(key, value.strip()) != value.strip():
                    raise refuse(key, "two sections give it different values", "Remove one", str(path))
            self._add({key: value for key, value in own.items() if value}, path)

    def _add(self, settings: dict[str, str], path: Path) -> None:
        follows = bool(self._given)
        if follows and settings.get("calculation_mode") in HAZARD_MODES:
            raise refuse("calculation_mode", "the second job is not a risk job", "Give the hazard job first", str(path))
        for key, value in settings.items():
            if not (follows and _SHAKING.fullmatch(key)):
                # A risk job's region chooses assets, and leaves the grid of sites alone.
                self._given["region_constraint" if follows and key == "region" else key] = value, path
            elif self._given.get(key, [""])[0] != value:
                self.overruled.append(key)

    def has(self, key: str) -> bool:
        return key in self._given

    def unused(self) -> dict[str, str]:
        return {key: value for key, (value, _) in self._given.items() if key not in self._used}

    def note(self, key: str, message: str, remedy: str) -> None:
        self.problems.append(
            Problem(message, remedy, str(self._given[key][1]) if self.has(key) else self.name, field=key)
        )

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.problems.append(problem) if problem.file else self.note(key, problem.message, problem.remedy)

    def require(self, *keys: str) -> None:
        for key in keys:
            if not self.has(key):
                self.note(key, "it is missing", "Add it")

    def finish(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def first(self, *keys: str) -> str:
        """The first of these spellings that is given, or else the first."""
        return next(filter(self.has, keys), keys[0])

    def text(self, key: str) -> str | None:
        self._used.add(key)
        return self._given[key][0] if self.has(key) else None

    def flag(self, key: str, default: bool = False) -> bool:
        if (text := self.text(key)) and text.lower() not in _TRUTH:
            self.note(key, f"{text!r} is not allowed", "Give true or false")
        return _TRUTH.get((text or "").lower(), default)

    def literal(self, key: str) -> Any:
        if (text := self.text(key)) is None:
            return None
        try:
            if not re.fullmatch(r"[\d\s]+,\d+", text):
                return _value(ast.parse(f"({text}\n)", mode="eval").body)
        except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            pass
        self.note(key, f"{text[:80]!r} is not allowed", "Give a number with a point for decimals, a list or a dict")
        return None

    def number(self, key: str, low: float = 0, high: float = math.inf, *, above: bool = False) -> float | None:
        with self.about(key):
            return None if (value := self.literal(key)) is None else check_number(key, value, low, high, above=above)
        return None

    def numbers(self, key: str) -> list[float] | None:
        try:
            return [float(word) for word in re.findall(r"[^\s,\[\]]+", self.text(key) or "")] or None
        except ValueError:
            self.note(key, f"{self._given[key][0][:80]!r} is not allowed", "Give numbers, with spaces between them")
            return None

    def places(self, key: str) -> list[list[float]] | None:
        """From "lon lat, lon lat"."""
        numbers = self.numbers(key)
        if numbers and any(len(own.split()) != 2 for own in str(self.text(key)).strip(" ,").split(",")):
            self.note(key, "its places are malformed, or have depths", "Write them as: lon lat, lon lat")
            return None
        return np.reshape(numbers, (-1, 2)).tolist() if numbers else None

    def relative(self, key: str, name: str) -> str:
        """A path that this key gives, seen from `folder`."""
        path = Path(name.strip("\"'").replace("\\", "/"))
        own, there = self._given[key][1].parent.resolve(), self.folder.resolve()
        return (
            path.as_posix()
            if path.is_absolute() or own == there
            else Path(os.path.relpath(own / path, there)).as_posix()
        )

    def found(self, relative: str | None) -> Path:
        """The file itself, even if `folder` has yet to be made."""
        return self.folder / str(relative) if self.folder.exists() else (self.folder / str(relative)).resolve()

    def path(self, key: str) -> str | None:
        if (text := self.text(key)) is None:
            return None
        if len(text.split()) > 1 and not self.found(self.relative(key, text)).exists():
            self.note(key, "it names several files, which is not supported, or one that is missing", "Give one file")
        elif text.lower().endswith((".hdf5", ".zip")):
            self.note(key, "HDF5 and ZIP files are not supported", "Export it as CSV, or unpack it")
        return self.relative(key, text)
