"""A file that only grows, and whose last record may be cut short by a kill."""

import struct
import zlib
from pathlib import Path

# Before each record: its length in bytes, and its CRC-32.
_HEADER = struct.Struct("<QI")


class Journal:
    """It is read from the start, record by record. The first `append` drops all that has not been read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # Of the records that have been read or appended, in bytes.
        self._end = 0

    def read_next(self, prefix: bytes = b"") -> bytes | None:
        """The next record without its prefix. None if it is missing, is damaged, or begins otherwise."""
        with self.path.open("rb") as file:
            file.seek(self._end)
            header = file.read(_HEADER.size)
            if len(header) < _HEADER.size:
                return None
            length, checksum = _HEADER.unpack(header)
            bytes_left = self.path.stat().st_size - file.tell()
            if not 0 < length <= bytes_left:
                return None
            record = file.read(length)
        if zlib.crc32(record) != checksum or not record.startswith(prefix):
            return None
        self._end += _HEADER.size + length
        return record.removeprefix(prefix)

    def append(self, record: bytes) -> None:
        with self.path.open("ab") as file:
            file.truncate(self._end)
            file.write(_HEADER.pack(len(record), zlib.crc32(record)))
            file.write(record)
        self._end += _HEADER.size + len(record)
