"""A file that only grows, and whose last record may be cut short by a kill."""

import struct
import zlib
from pathlib import Path

# The content's length and CRC-32.
_HEAD = struct.Struct("<QI")


class Journal:
    """It is read from the start. The first `append` drops all that has not been read."""

    def __init__(self, path: Path) -> None:
        self.path, self._end = path, 0

    def next(self, start: bytes = b"") -> bytes | None:
        """The rest of the next record, if that is whole and has this start."""
        with self.path.open("rb") as file:
            file.seek(self._end)
            length, checksum = _HEAD.unpack(file.read(_HEAD.size).ljust(_HEAD.size, b"\xff"))
            if not 0 < length <= self.path.stat().st_size - self._end - _HEAD.size:
                return None
            content = file.read(length)
        if zlib.crc32(content) != checksum or not content.startswith(start):
            return None
        self._end += _HEAD.size + length
        return content[len(start) :]

    def append(self, content: bytes) -> None:
        with self.path.open("ab") as file:
            file.truncate(self._end)
            file.write(_HEAD.pack(len(content), zlib.crc32(content)))
            file.write(content)
        self._end += _HEAD.size + len(content)
