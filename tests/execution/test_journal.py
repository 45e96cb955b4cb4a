"""The file behind a checkpoint."""

import pytest

from quakerisk.execution.journal import Journal

RECORDS = [b"first", b"second"]
# Each record follows its length in eight bytes and its CRC-32 in four, both little-endian.
FORMAT_1 = bytes.fromhex("050000000000000057ee7192") + b"first" + bytes.fromhex("060000000000000069111fb6") + b"second"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "1.journal"


def read_all(journal):
    return list(iter(journal.read_next, None))


def test_records_are_written_as_in_format_1(path):
    journal = Journal(path)
    for record in RECORDS:
        journal.append(record)
    assert path.read_bytes() == FORMAT_1


def test_a_file_cut_anywhere_keeps_its_whole_records_and_goes_on(path):
    end_of_first = FORMAT_1.index(b"first") + len(b"first")
    for length in range(len(FORMAT_1)):
        path.write_bytes(FORMAT_1[:length])
        whole = RECORDS[:1] if length >= end_of_first else []
        journal = Journal(path)
        assert read_all(journal) == whole
        journal.append(b"next")
        assert read_all(Journal(path)) == [*whole, b"next"]


def test_a_damaged_record_or_another_prefix_is_not_read(path):
    path.write_bytes(FORMAT_1.replace(b"second", b"secund"))
    journal = Journal(path)
    assert journal.read_next(prefix=b"other") is None
    assert journal.read_next(prefix=b"fi") == b"rst"
    assert journal.read_next() is None
