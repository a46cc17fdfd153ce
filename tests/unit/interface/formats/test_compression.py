import bz2
import gzip
import io
import lzma
import random
import tracemalloc
from contextlib import suppress

import pytest

from species.interface.formats.compression import read_unpacked
from species.support.diagnostics import InputError

DATA = b"1 2 0\n" * 200
packers = pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, lambda data: bz2.compress(data, 1)])


@packers
def test_the_limit_is_on_what_is_unpacked(tmp_path, pack):
    path = tmp_path / "any name"
    path.write_bytes(pack(DATA))
    assert read_unpacked(str(path), len(DATA)) == (str(path), DATA)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_unpacked(str(path), len(DATA) - 1)


@packers
def test_a_cut_archive_is_an_error(tmp_path, pack):
    (tmp_path / "f").write_bytes(pack(DATA)[:-6])
    with pytest.raises(InputError, match="damaged or incomplete"):
        read_unpacked(str(tmp_path / "f"), 10_000)


def test_standard_input_has_the_same_limit(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(DATA)))
    with pytest.raises(InputError, match="larger than the limit"):
        read_unpacked("-", 100)


FIRST, SECOND = b"p cnf 2 4\n1 2 0\n1 -2 0\n", b"-1 2 0\n-1 -2 0\n"


@pytest.fixture
def unpack(monkeypatch):
    def run(data):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        return read_unpacked("-", 10**6)[1]

    return run


@packers
@pytest.mark.parametrize("padding", [0, 4, 40_000])
def test_every_stream_is_read(unpack, pack, padding):
    parts = [b"", FIRST, b"", random.Random(1).randbytes(50_000), SECOND]
    assert unpack(b"".join(pack(part) + bytes(padding) for part in parts)) == b"".join(parts)


@packers
@pytest.mark.parametrize("padding", [0, 4])
def test_a_cut_anywhere_in_a_later_stream_is_an_error(unpack, pack, padding):
    second = pack(SECOND)
    for length in range(1, len(second)):
        with pytest.raises(InputError, match="damaged or incomplete"):
            unpack(pack(FIRST) + bytes(padding) + second[:length])


@packers
def test_damage_to_a_later_stream_never_loses_it(unpack, pack):
    second = pack(SECOND)
    flipped = (second[:i] + bytes([byte ^ 0x55]) + second[i + 1 :] for i, byte in enumerate(second))
    for damaged in flipped:
        with suppress(InputError):  # Some bytes, such as the date in gzip, are no part of the content.
            assert unpack(pack(FIRST) + damaged) == FIRST + SECOND
    with pytest.raises(InputError, match="damaged or incomplete"):
        unpack(pack(FIRST) + bytes(20) + second[20:])


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(FIRST) + SECOND,
        lzma.compress(FIRST) + SECOND,
        lzma.compress(FIRST) + bytes(3),
        lzma.compress(FIRST, lzma.FORMAT_ALONE, preset=0) + SECOND,
        bz2.compress(FIRST) + gzip.compress(SECOND),
    ],
    ids=["gzip", "xz", "xz padding", "lzma", "two formats"],
)
def test_other_bytes_at_the_end_are_an_error(unpack, data):
    with pytest.raises(InputError, match="damaged or incomplete"):
        unpack(data)


def test_other_bytes_after_bzip2_get_a_warning(unpack):
    with pytest.warns(UserWarning, match="ignored 1 byte after"):
        assert unpack(bz2.compress(FIRST) + b"\n") == FIRST


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_a_small_file_reserves_little_memory(tmp_path, monkeypatch, pack):
    (tmp_path / "f").write_bytes(pack(FIRST))
    with (tmp_path / "f").open() as file:
        monkeypatch.setattr("sys.stdin", file)
        tracemalloc.start()
        try:
            found = [read_unpacked(path, 10**8)[1] for path in (file.name, "-")]
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert found == [FIRST, FIRST] and peak < 10**7
