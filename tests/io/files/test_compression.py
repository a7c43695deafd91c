"""Compressed files and zip archives."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import pyarrow as pa
import pytest

import cgm
from cgm.io.files import archives, compression
from cgm.launch.cli import main
from support import read_back, saved

pytestmark = [pytest.mark.usefixtures("scratch"), pytest.mark.filterwarnings("error")]


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


each_packer = pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd])


@each_packer
def test_all_streams_are_read(pack):
    padding = bytes(0 if pack is zstd else 70_000)
    content = pack(b"1 2\n3") + padding + pack(b"") + pack(b" 4\n") + padding
    assert read_back(saved(content)) == [[1, 2], [3, 4]]


@each_packer
def test_no_damage_after_the_first_stream_loses_rows(pack):
    first, second = pack(b"1 2\n"), pack(b"3 4\n")
    tails = [second[:cut] for cut in range(1, len(second), 3)]
    tails += [b"5 6\n", b"\n", b"x" + second[1:], second + b"garbage"]
    if pack is not zstd:  # pyarrow writes no checksum
        tails.append(second[:12] + bytes([second[12] ^ 0xFF]) + second[13:])
    for tail in tails:
        with pytest.raises(cgm.InputError, match=r"in\.txt: the compressed data"):
            read_back(saved(first + tail), 1)


def test_the_format_is_told_from_the_name_within():
    metis = b"3 1\n2\n1\n\n"
    assert read_back(saved(zstd(metis), "in.graph.zst")) == [[1, 2]]
    assert read_back(saved(zipped({"in.graph.gz": gzip.compress(metis)}), "in.zip")) == [[1, 2]]


def test_an_archive_is_a_folder():
    members = {"d/10.csv": "5,6", "d/9.csv": "3,4", "d/README": "a b", "__MACOSX/._9.csv": "\0"}
    assert read_back(saved(zipped(members), "in.zip")) == [[3, 4], [5, 6]]
    assert read_back("in.zip/d/10.csv") == [[5, 6]]


def test_an_archive_can_be_inspected(capsys):
    assert main(["inspect", str(saved(zipped({"a.csv": "3,4"}), "in.zip")), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"] == [["3", "4"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"a.csv": "1,2\n3\n"}), r"in\.txt/a\.csv, line 2"),
        (zipped({}), "holds no files"),
        (zipped({"a.csv": "1,2"})[:-9], "not a whole zip archive"),
        (zipped({"a.csv": "1,2"}).replace(b"3\xd41", b"3\xd45"), "damaged"),
        (zipped({"a.zip": zipped({"a.csv": "1,2"})}), "nested"),
        (zipped({"../a.csv": "1,2"}), "outside"),
        (zipped({"a.parquet": b"PAR1\x15\0"}), r"in\.txt/a\.parquet is not a whole"),
        (zipped({"a.csv": "1,2", "_delta_log/0.json": ""}), "Delta"),
        (zipped(dict.fromkeys("abcdef", "1,2")), "holds 6 files, and the limit is 5"),
        (zipped({"a.csv": "1,2\n" * 99_999}), "limit of 200 times"),
        (bz2.compress(b"1,2\n" * 99_999), "limit of 2000 times"),
        (gzip.compress(gzip.compress(gzip.compress(b"1 2"))), "limit of 2 layers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, cause, monkeypatch):
    monkeypatch.setattr(archives, "MOST_MEMBERS", 5)
    for module in archives, compression:
        monkeypatch.setattr(module, "ALWAYS_UNPACKED_BYTES", 1000)
    with pytest.raises(cgm.InputError, match=cause):
        read_back(saved(content))


@pytest.mark.parametrize(
    ("header", "advice"), [(b"\x00\x90", "--long=31"), (b"\x01\x00\x07", "-D DICTIONARY")]
)
def test_sound_zstandard_that_needs_a_setting(header, advice):
    last_plain_block = b"\x21\0\0" + b"3 4\n"
    with pytest.raises(cgm.InputError, match=f"was packed with .*zstd -d {advice}"):
        read_back(saved(zstd(b"1 2\n") + b"\x28\xb5\x2f\xfd" + header + last_plain_block))
