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

# A file is read whole, so a larger one could take all memory.
MOST_BYTES = 4 * 10**9
# The little-endian mark of UTF-32 starts with that of UTF-16, so it must come first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_WESTERN = "cp1252"
_DOS_END_OF_FILE = "\x1a"
_PLAIN_CHARACTERS = str.maketrans("\u00a0\u202f\u201c\u201d\u2018\u2019\u2212", "  \"\"''-", "\u200b")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Settings:
    """What the user has said about files, with `file_settings`."""

    decimal: str | None = None
    encoding: str | None = None


_settings: ContextVar[Settings | None] = ContextVar("_settings", default=None)
_files_read: ContextVar[list[Path] | None] = ContextVar("_files_read", default=None)


@contextmanager
def _temporarily_set(variable: ContextVar[_Value], value: _Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def settings() -> Settings:
    """The settings that are in force."""
    return _settings.get() or Settings()


@contextmanager
def file_settings(*, decimal: str | None = None, encoding: str | None = None) -> Iterator[None]:
    """Set the decimal mark and the encoding of the files that are read within a `with` block.

    The settings decide only what a file does not show by itself. Blocks may be nested.

    Parameters
    ----------
    decimal : {".", ","}, optional
        The decimal mark of numbers such as `1,234`, in which it could also be a thousands separator. By default
        that of the enclosing block, if there is one.
    encoding : str, optional
        The encoding of text that is not UTF-8 and has no byte-order mark, such as "cp1250". By default that of the
        enclosing block, or else Windows-1252, with a warning.

    Yields
    ------
    None

    Examples
    --------
    >>> with open("homes.csv", "w") as file:
    ...     print("id;lon;lat;taxonomy;structural", "a;-71;-33;brick;1,250", sep="\\n", file=file)
    >>> with qr.file_settings(decimal=","):
    ...     exposure = qr.read_exposure("homes.csv")
    >>> exposure.to_frame()["structural"].tolist()
    [1.25]
    """
    if decimal is not None:
        check_choice("decimal", decimal, DECIMAL_MARKS)
    if encoding is not None and not is_encoding(encoding):
        raise refuse("encoding", f"{encoding!r} is unknown", 'Give a name such as "cp1250" or "shift_jis"')
    enclosing = settings()
    with _temporarily_set(_settings, Settings(decimal or enclosing.decimal, encoding or enclosing.encoding)):
        yield


def is_encoding(name: str) -> bool:
    """Whether Python knows a text encoding of this name."""
    try:
        return "a".encode(name).decode(name) == "a"
    except (LookupError, TypeError, ValueError):
        return False


@contextmanager
def noting_files() -> Iterator[list[Path]]:
    """Give a list that grows by every file that is read within the block."""
    files: list[Path] = []
    with _temporarily_set(_files_read, files):
        yield files


def too_large(name: str) -> InputError:
    """The error for a file that holds more than `MOST_BYTES`."""
    return refuse(None, f"the file holds over {MOST_BYTES / 1e9:g} GB", "Split it, or save a table as Parquet", name)


def read_bytes(path: PathLike, count: int = -1) -> bytes:
    """The content of a file, or its first `count` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise refuse(None, f"a {type(path).__name__} cannot be read", "Give a file's path")
    try:
        place = Path(path)
        if place.exists() and not (place.is_file() or place.is_dir()):
            raise OSError("it is a device or a pipe")
        with place.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = file.read(count) if size <= MOST_BYTES else None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise refuse(None, f"the file cannot be read ({reason.lower()})", "Check its path", str(path)) from error
    if content is None:
        raise too_large(str(path))
    files_read = _files_read.get()
    if files_read is not None:
        files_read.append(place)
    return content


def _evident_encoding(content: bytes) -> str | None:
    """The encoding that the first bytes show, if they show one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of Latin text is zero.
    head = content[:200]
    if head.count(0) > len(head) // 3:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return None


def first_character(path: PathLike) -> str:
    """The first character that is not a space, which tells XML and JSON from the other formats.

    It is empty if the file cannot be read. The file's reader will then say why.
    """
    try:
        head = read_bytes(path, 4096)
    except InputError:
        return ""
    text = head.decode(_evident_encoding(head) or "utf-8", "replace")
    return text.lstrip("\ufeff").lstrip()[:1]


def decode(content: bytes, name: str, declared: str | None = None) -> tuple[str, list[str]]:
    """The text of the file `name`, and a warning if its encoding is a guess.

    `declared` is the encoding that the file itself names.
    """
    stated = declared or settings().encoding
    evident = _evident_encoding(content)
    candidates = [evident] if evident else ["utf-8", stated or _WINDOWS_WESTERN]
    for encoding in candidates:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            continue
        text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if encoding == _WINDOWS_WESTERN and not stated:
            guess = f"{name} is not UTF-8, and was read as Windows-1252; if its names look wrong, set the encoding."
            return text, [guess]
        return text, []
    remedy = "Save it as UTF-8 text, or set the encoding: in a job's [files], or with --encoding"
    raise refuse(None, "the file is not text in a known encoding", remedy, name)


def read_text(path: PathLike) -> str:
    """The text of a file, with Unix line ends."""
    text, _ = decode(read_bytes(path), str(path))
    return text


def retyped(text: str) -> str:
    """The text with plain spaces, quotes and minus signs in place of those that word processors put in."""
    return text.translate(_PLAIN_CHARACTERS)


def read_geojson(path: PathLike) -> Any:
    """The content of a GeoJSON file, checked only for being JSON."""
    try:
        return json.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        reason = getattr(error, "msg", "it is nested too deeply, or a number too long")
        raise InputError(Problem(f"the file is not GeoJSON ({reason})", "Export it again", str(path), line)) from error


def read_toml(path: PathLike) -> dict[str, Any]:
    """The content of a TOML file, even if a word processor has changed its quotes."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        with suppress(ValueError, RecursionError):
            return tomllib.loads(retyped(text))
        remedy = "Correct it; text needs quotes, numbers a point for decimals, and paths forward slashes"
        raise refuse(None, f"the file is not TOML: {error}", remedy, str(path)) from error
