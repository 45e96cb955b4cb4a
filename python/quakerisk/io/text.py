"""Reading a file's bytes and text, with errors that a user can act on."""

import codecs
import os
from pathlib import Path

from quakerisk._errors import refuse

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise refuse(None, f"a {type(path).__name__} cannot be read", "Give a file's path")
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise refuse(None, f"the file cannot be read ({reason.lower()})", "Check its path", str(path)) from error


def decode(content: bytes, name: str) -> tuple[str, str]:
    """The text and its encoding: by the byte-order mark, else UTF-16 if half the bytes are zero, UTF-8 or cp1252."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and content[:200].count(0) > len(content[:200]) // 3:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), encoding
    raise refuse(None, "the file is not text in a known encoding", "Save it as UTF-8 text", name)


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path), str(path))[0]
