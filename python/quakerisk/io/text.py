"""Reading a file's bytes and text, with errors that a user can act on."""

import codecs
import json
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from quakerisk.base.checks import check_choice
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.written_numbers import DECIMAL_MARKS

PathLike = str | os.PathLike[str]

MOST_BYTES = 4 * 10**9
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Settings:
    decimal: str | None = None
    encoding: str | None = None


_settings: ContextVar[Settings | None] = ContextVar("_settings", default=None)
_files_read: ContextVar[list[Path] | None] = ContextVar("_files_read", default=None)


@contextmanager
def _set(variable: ContextVar[_Value], value: _Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def settings() -> Settings:
    return _settings.get() or Settings()


@contextmanager
def file_settings(*, decimal: str | None = None, encoding: str | None = None) -> Iterator[None]:
    """Within this block, readers take the `decimal` mark and the `encoding` of files that do not show their own."""
    if decimal is not None:
        check_choice("decimal", decimal, DECIMAL_MARKS)
    if encoding is not None and not is_encoding(encoding):
        raise refuse("encoding", f"{encoding!r} is unknown", 'Give a name such as "cp1250" or "shift_jis"')
    with _set(_settings, Settings(decimal or settings().decimal, encoding or settings().encoding)):
        yield


def is_encoding(name: str) -> bool:
    try:
        return "a".encode(name).decode(name) == "a"
    except (LookupError, TypeError, ValueError):
        return False


@contextmanager
def noting_files() -> Iterator[list[Path]]:
    """Gives a list that grows by every file that is read."""
    files: list[Path] = []
    with _set(_files_read, files):
        yield files


def too_large(name: str) -> InputError:
    return refuse(None, f"the file holds over {MOST_BYTES / 1e9:g} GB", "Split it, or save a table as Parquet", name)


def read_bytes(path: PathLike, count: int = -1) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise refuse(None, f"a {type(path).__name__} cannot be read", "Give a file's path")
    try:
        if Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir()):
            raise OSError("it is a device or a pipe")
        with Path(path).open("rb") as file:
            content = file.read(count) if os.fstat(file.fileno()).st_size <= MOST_BYTES else None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise refuse(None, f"the file cannot be read ({reason.lower()})", "Check its path", str(path)) from error
    if content is None:
        raise too_large(str(path))
    if (files := _files_read.get()) is not None:
        files.append(Path(path))
    return content


def _marked(content: bytes) -> list[str]:
    """By the byte-order mark, else UTF-16 if half the bytes are zero."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and content[:200].count(0) > len(content[:200]) // 3:
        return ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    return encodings


def first_character(path: PathLike) -> str:
    """It tells XML and JSON from the rest. Empty if the file cannot be read, which its reader will explain."""
    try:
        head = read_bytes(path, 4096)
    except InputError:
        return ""
    return head.decode([*_marked(head), "utf-8"][0], "replace").lstrip("\ufeff").lstrip()[:1]


def decode(content: bytes, name: str, declared: str | None = None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding is a guess."""
    known = declared or settings().encoding
    guess = f"{name} is not UTF-8, and was read as Windows-1252; if its names look wrong, set the encoding."
    for encoding in _marked(content) or ["utf-8", known or "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
            return text, [guess] * (encoding == "cp1252" and not known)
    remedy = "Save it as UTF-8 text, or set the encoding: in a job's [files], or with --encoding"
    raise refuse(None, "the file is not text in a known encoding", remedy, name)


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path), str(path))[0]


def retyped(text: str) -> str:
    """Without the spaces, quotes and minus signs that word processors put in."""
    return text.translate(str.maketrans("\u00a0\u202f\u201c\u201d\u2018\u2019\u2212", "  \"\"''-", "\u200b"))


def read_geojson(path: PathLike) -> Any:
    try:
        return json.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        line, reason = (
            getattr(error, "lineno", None),
            getattr(error, "msg", "it is nested too deeply, or a number too long"),
        )
        raise InputError(Problem(f"the file is not GeoJSON ({reason})", "Export it again", str(path), line)) from error


def read_toml(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        with suppress(ValueError, RecursionError):
            return tomllib.loads(retyped(text))
        remedy = "Correct it; text needs quotes, numbers a point for decimals, and paths forward slashes"
        raise refuse(None, f"the file is not TOML: {error}", remedy, str(path)) from error
