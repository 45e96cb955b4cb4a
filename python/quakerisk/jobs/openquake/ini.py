"""The settings in job.ini files, read as data."""

import configparser
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quakerisk.base.checks import check_number
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.io.text import read_text, retyped
from quakerisk.jobs.openquake.values import TRUTH_WORDS, parse_literal

HAZARD_MODES = ("classical", "event_based", "scenario")
_SHAKING_KEY = re.compile(
    r"(gsim|source_model|rupture_|reference_|ground_motion_corr|site_model|sites|ses_|truncation_|cross_corr).*"
    r"|maximum_distance|minimum_(magnitude|intensity)|investigation_time|width_of_mfd_bin|region_grid_spacing"
    r"|number_of_(ground_motion_fields|logic_tree_samples)|horiz_comp_to_geom_mean|with_betw_ratio"
)
_INDENTED_KEY_OR_SECTION = re.compile(r"\s+(\w+\s*=[^=]|\[\w+\]\s*$)")
_GSIM_AS_TOML = re.compile(r"\s*gsim\s*[=:][ \t]*(\n[ \t]+)?\[")
_CHARACTERS_QUOTED = 80

# A table of our job file, or the whole job. None stands for a key that is left out.
JobTable = dict[str, Any]


class _Setting(NamedTuple):
    text: str
    file: Path


class Ini:
    """The settings of one job.ini. Of two, the first decides the shaking and the second all else.

    A value that is missing or bad comes back as None. Problems gather until `raise_problems`, so that the user hears of
    them all at once. Paths come out relative to `folder`.
    """

    def __init__(self, paths: Sequence[Path], folder: Path) -> None:
        self.problems: list[Problem] = []
        # The risk job's keys that its hazard job has settled otherwise.
        self.overruled: list[str] = []
        self._name = str(paths[-1])
        self.folder = folder
        self._settings: dict[str, _Setting] = {}
        self._used: set[str] = set()
        for path in paths:
            texts = _read_settings(path)
            if self._settings:
                self._add_risk_job(texts, path)
            else:
                self._settings = {key: _Setting(text, path) for key, text in texts.items()}

    def _add_risk_job(self, texts: dict[str, str], path: Path) -> None:
        if texts.get("calculation_mode") in HAZARD_MODES:
            raise refuse("calculation_mode", "the second job is not a risk job", "Give the hazard job first", str(path))
        for key, text in texts.items():
            if key == "region":
                # A risk job's region chooses assets, and leaves the grid of sites alone.
                self._settings["region_constraint"] = _Setting(text, path)
            elif not _SHAKING_KEY.fullmatch(key):
                self._settings[key] = _Setting(text, path)
            elif not self.has(key) or self._settings[key].text != text:
                self.overruled.append(key)

    def has(self, key: str) -> bool:
        return key in self._settings

    @property
    def has_rupture(self) -> bool:
        """Whether it gives the one earthquake of a scenario."""
        return self.has("rupture_model_file") or self.has("rupture_dict")

    def spelling(self, *keys: str) -> str:
        """The first of these names of one setting that the job uses, or else the first."""
        return next(filter(self.has, keys), keys[0])

    def unused(self) -> dict[str, str]:
        """The settings whose values nobody has asked for."""
        return {key: setting.text for key, setting in self._settings.items() if key not in self._used}

    def note_problem(self, key: str, message: str, remedy: str) -> None:
        file = str(self._settings[key].file) if self.has(key) else self._name
        self.problems.append(Problem(message, remedy, file, field=key))

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        """Keeps the problems that the block raises. Those that name no file are about this key."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                if problem.file:
                    self.problems.append(problem)
                else:
                    self.note_problem(key, problem.message, problem.remedy)

    def require(self, *keys: str) -> None:
        for key in keys:
            if not self.has(key):
                self.note_problem(key, "it is missing", "Add it")

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def text(self, key: str) -> str | None:
        self._used.add(key)
        return self._settings[key].text if self.has(key) else None

    def flag(self, key: str, default: bool = False) -> bool:
        text = self.text(key)
        if text is None:
            return default
        if text.lower() not in TRUTH_WORDS:
            self.note_problem(key, f"{text!r} is not allowed", "Give true or false")
            return default
        return TRUTH_WORDS[text.lower()]

    def literal(self, key: str) -> Any:
        text = self.text(key)
        if text is None:
            return None
        try:
            return parse_literal(text)
        except ValueError:
            self._refuse_value(key, "Give a number with a point for decimals, a list or a dict")
            return None

    def number(self, key: str, low: float = 0, high: float = math.inf, *, above: bool = False) -> float | None:
        value = self.literal(key)
        if value is not None:
            with self.about(key):
                return check_number(key, value, low, high, above=above)
        return None

    def numbers(self, key: str) -> list[float] | None:
        words = re.findall(r"[^\s,\[\]]+", self.text(key) or "")
        try:
            return [float(word) for word in words] or None
        except ValueError:
            self._refuse_value(key, "Give numbers, with spaces between them")
            return None

    def _refuse_value(self, key: str, remedy: str) -> None:
        self.note_problem(key, f"{self._settings[key].text[:_CHARACTERS_QUOTED]!r} is not allowed", remedy)

    def places(self, key: str) -> list[list[float]] | None:
        """From "lon lat, lon lat"."""
        numbers = self.numbers(key)
        if numbers is None:
            return None
        places = self._settings[key].text.strip(" ,").split(",")
        if any(len(place.split()) != 2 for place in places):
            self.note_problem(key, "its places are malformed, or have depths", "Write them as: lon lat, lon lat")
            return None
        lon_lat: list[list[float]] = np.reshape(numbers, (-1, 2)).tolist()
        return lon_lat

    def path(self, key: str) -> str | None:
        """The one file that a key names."""
        text = self.text(key)
        if text is None:
            return None
        path = self.relative_path(key, text)
        if len(text.split()) > 1 and not self.locate(path).exists():
            message = "it names several files, which is not supported, or one that is missing"
            self.note_problem(key, message, "Give one file")
        elif text.lower().endswith((".hdf5", ".zip")):
            self.note_problem(key, "HDF5 and ZIP files are not supported", "Export it as CSV, or unpack it")
        return path

    def paths(self, key: str) -> str | list[str] | None:
        """The one file that a key names, or a list of the several that spaces part."""
        text = self.text(key) or ""
        if len(text.split()) < 2 or self.locate(self.relative_path(key, text)).exists():
            return self.path(key)
        return [self.relative_path(key, word) for word in text.split()]

    def relative_path(self, key: str, written_path: str) -> str:
        """A path that this key gives, seen from `folder`."""
        path = Path(written_path.strip("\"'").replace("\\", "/"))
        ini_folder = self._settings[key].file.parent.resolve()
        new_folder = self.folder.resolve()
        if not path.is_absolute() and ini_folder != new_folder:
            path = Path(os.path.relpath(ini_folder / path, new_folder))
        return path.as_posix()

    def locate(self, relative_path: str | None) -> Path:
        """The file itself, even if `folder` has yet to be made."""
        path = self.folder / str(relative_path)
        return path if self.folder.exists() else path.resolve()


def _read_settings(path: Path) -> dict[str, str]:
    """Those that are not blank. OpenQuake's sections mean nothing, so they are merged."""
    parser = _parse(path)
    texts: dict[str, str] = {}
    for section in parser.sections():
        for key, value in parser.items(section):
            text = value.strip()
            if texts.setdefault(key, text) != text:
                raise refuse(key, "two sections give it different values", "Remove one", str(path))
    return {key: text for key, text in texts.items() if text}


def _parse(path: Path) -> configparser.ConfigParser:
    # No section can have this name, so [DEFAULT] is a section like any other.
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes="#", default_section="\0")
    lines = _without_stray_indents(retyped(read_text(path)).split("\n"))
    try:
        parser.read_string("\n".join(lines), str(path))
    except configparser.Error as error:
        first_line = error.message.split("\n")[0]
        reason = re.sub(r"^While reading from .*?\]: ", "", first_line)[:200]
        remedy = "Write each setting once, as key = value, below a [section]"
        problem = Problem(f"the file is not a job.ini ({reason})", remedy, str(path), _line_number(error))
        raise InputError(problem) from error
    return parser


def _without_stray_indents(lines: list[str]) -> list[str]:
    """A key that is indented by mistake would otherwise continue the value above it.

    The options of a `gsim` look like such keys, and do continue it.
    """
    mended = []
    gsim_indent = math.inf
    for number, line in enumerate(lines):
        indent = len(line) - len(line.lstrip())
        if indent > gsim_indent or line.lstrip()[:1] in ("", "#", ";"):
            mended.append(line)
            continue
        mended.append(line.lstrip() if _INDENTED_KEY_OR_SECTION.match(line) else line)
        with_next_line = "\n".join(lines[number : number + 2])
        gsim_indent = indent if _GSIM_AS_TOML.match(with_next_line) else math.inf
    return mended


def _line_number(error: configparser.Error) -> int | None:
    """Some of the parser's errors have one line, and others a list of lines."""
    bad_lines = getattr(error, "errors", None)
    return bad_lines[0][0] if bad_lines else getattr(error, "lineno", None)
