"""Every block of an output has one writer, so that hosts which write whole pages do no harm."""

import io
import os
import threading
import tracemalloc
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import tifffile
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cgm
from cgm.io import writing
from cgm.io.files import write_shares
from cgm.io.files.write_shares import Section, deal_blocks
from cgm.io.images.writing import _tiff_frame
from cgm.launch.cli import main
from support import Cluster, clusters, generators, lopsided, read_back, saved

pytestmark = [
    pytest.mark.usefixtures("scratch"),
    pytest.mark.filterwarnings("ignore::cgm.InputWarning"),
]

block_sizes = st.sampled_from([1, 7, 16, 64, 500])


class PageClients:
    """NFS clients at their worst, one for each thread, in place of `os.pwrite` and `os.fsync`.

    Each takes the file to be empty, as it was on opening. On `fsync` it sends the pages that it
    touched, whole, as far as it knows the file to reach. A write may be short.
    """

    def __init__(self, page):
        self.page, self.writers, self.bytes_taken = page, defaultdict(set), 0
        self._dirty, self._send, self._lock = defaultdict(list), os.pwrite, threading.Lock()

    def pwrite(self, file, data, offset):
        data = bytes(data[: 3 * self.page + 1])
        with self._lock:
            self._dirty[threading.get_ident()].append((offset, data))
            self.bytes_taken += len(data)
        return len(data)

    def fsync(self, file):
        with self._lock:
            writes, pages = self._dirty.pop(threading.get_ident(), []), set()
            cache = bytearray(max((at + len(data) for at, data in writes), default=0))
            for at, data in writes:
                cache[at : at + len(data)] = data
                pages.update(range(at - at % self.page, at + len(data), self.page))
            for at in pages:
                self._send(file, cache[at : at + self.page], at)
                self.writers[at].add(threading.get_ident())

    def assert_one_writer_for_each_block(self, path):
        size = Path(path).stat().st_size
        assert self.bytes_taken == size
        assert sorted(self.writers) == list(range(0, size, self.page))
        assert all(len(writers) == 1 for writers in self.writers.values())


@contextmanager
def page_clients(page):
    clients = PageClients(page)
    with (
        mock.patch.object(write_shares, "BLOCK_BYTES", page),
        mock.patch.multiple(os, pwrite=clients.pwrite, fsync=clients.fsync),
    ):
        yield clients


def test_ranks_that_write_their_own_ranges_lose_bytes_and_a_table_does_not():
    numbers = np.arange(50_000)
    text = b"a\n" + b"".join(b"%d\n" % number for number in numbers)

    def own_range(machine):
        start, stop = (len(text) * rank // 3 for rank in (machine.rank, machine.rank + 1))
        with Path("own.tsv").open("r+b") as file:
            while start < stop:
                start += os.pwrite(file.fileno(), text[start:stop], start)
            for turn in range(machine.ranks):
                if turn == machine.rank:
                    os.fsync(file.fileno())
                machine.share()

    def table(machine):
        cgm.write_table(machine, "out.tsv", {"a": np.array_split(numbers, 3)[machine.rank]})

    saved("", "own.tsv")
    with page_clients(write_shares.BLOCK_BYTES):
        Cluster(3).run(own_range)
    assert Path("own.tsv").read_bytes().count(0) > 1000
    with page_clients(write_shares.BLOCK_BYTES) as clients:
        Cluster(3).run(table)
    assert Path("out.tsv").read_bytes() == text
    assert len(set().union(*clients.writers.values())) == 3


@settings(max_examples=5 * settings().max_examples)
@given(st.sampled_from([1, 2, 3, 5, 8, 13, 40]), st.integers(1, 8), block_sizes, generators)
def test_runs_are_whole_blocks_that_make_up_the_file(ranks, sections, block, random):
    likely = [0, 0, 0, 1, 2, block - 1, block, block + 1, 2 * block, 5 * block + 3]
    sizes = random.choice(likely[: random.integers(1, len(likely) + 1)], (sections, ranks))
    whole = random.integers(0, 256, sizes.sum(), np.uint8)
    shares = [
        np.split(share, np.sort(random.integers(0, len(share) + 1, random.integers(4))))
        for share in np.split(whole, np.cumsum(sizes)[:-1])
    ]

    def program(machine):
        own = zip(sizes[:, machine.rank], shares[machine.rank :: ranks], strict=True)
        with machine.phase("measured"):
            size, runs = deal_blocks(machine, [Section(n, iter(pieces)) for n, pieces in own])
        assert size == len(whole)
        return machine, [(offset, b"".join(pieces)) for offset, pieces in runs]

    with mock.patch.object(write_shares, "BLOCK_BYTES", block):
        results = Cluster(ranks).run(program)
    written = b""
    for offset, data in sorted(run for _, runs in results for run in runs):
        assert (offset, offset % block) == (len(written), 0)
        written += data
    assert written == whole.tobytes()
    ledger = results[0][0].ledger.within("measured")
    assert ledger.rounds == 2
    assert ledger.max_h <= sections * max(block / 8 + 1, ranks)


@given(clusters, block_sizes, st.integers(0, 150), st.sampled_from(["tsv", "csv", "txt", "npy"]))
def test_tables(cluster, block, count, suffix):
    rows, path = np.arange(2 * count).reshape(-1, 2) ** 3, f"out.{suffix}"

    def program(machine):
        cgm.write_table(machine, path, dict(zip("ab", lopsided(machine, rows).T, strict=True)))

    with page_clients(block) as clients, mock.patch.object(writing, "_BATCH_ROWS", 5):
        cluster.run(program)
    clients.assert_one_writer_for_each_block(path)
    expected = io.BytesIO()
    if suffix == "npy":
        np.save(expected, rows)
    else:
        comma, comment = "," if suffix == "csv" else "\t", "# " * (suffix == "txt")
        np.savetxt(expected, rows, "%d", comma, header=f"a{comma}b", comments=comment)
    assert Path(path).read_bytes() == expected.getvalue()


@given(
    clusters,
    block_sizes,
    st.lists(st.integers(1, 9), min_size=2, max_size=3),
    st.sampled_from(["?", "u1", "<i2", "<i8"]),
    st.sampled_from(["out.npy", "out.tif"]),
)
@example(Cluster(5), 64, [7, 3, 5], "<i2", "out.tif")
def test_images(cluster, block, shape, dtype, path):
    pixels = np.random.default_rng(0).integers(0, 3, shape).astype(dtype)
    with page_clients(block) as clients:
        cluster.run(lambda m: cgm.write_image(m, path, cgm.Image.from_global(m, pixels)))
    clients.assert_one_writer_for_each_block(path)
    expected = io.BytesIO()
    if path == "out.npy":
        np.save(expected, pixels)
    else:
        plain = pixels.view(np.uint8) if dtype == "?" else pixels
        tifffile.imwrite(expected, plain, photometric="minisblack")
    assert Path(path).read_bytes() == expected.getvalue()


def test_the_frame_of_a_tiff_past_four_gibibytes():
    shape = 5, 2**15, 2**15
    header, trailer = _tiff_frame(shape, np.dtype("u1"))
    with Path("sparse.tif").open("wb") as file:
        file.write(header)
        file.seek(5 * 2**30 - 1, os.SEEK_CUR)
        file.write(b"\7" + trailer)
    assert len(header + trailer) < 10_000
    assert tifffile.memmap("sparse.tif", page=4)[-1, -2:].tolist() == [0, 7]


@pytest.mark.parametrize("spelling", ["{}", "{}000", "v{}é"])
@settings(max_examples=settings().max_examples // 4)
@given(clusters, block_sizes, st.integers(1, 60))
def test_the_sections_of_a_cgm_file(spelling, cluster, block, count):
    saved(
        "".join(f"{spelling.format(i + 1)} {spelling.format(i // 2 + 1)}\n" for i in range(count))
    )
    with page_clients(block) as clients:
        assert main(f"convert in.txt -o out.cgm -n {cluster.ranks} --simulate".split()) == 0
    clients.assert_one_writer_for_each_block("out.cgm")
    assert read_back("out.cgm") == read_back("in.txt")


@pytest.mark.parametrize(("ranks", "block"), [(2, 7), (5, 64), (7, 500)])
def test_a_drawing(ranks, block):
    saved("".join(f"{i} {i + 1}\n" for i in range(12)))
    line = f"series-parallel in.txt -n {ranks} --simulate --dot".split()
    assert main([*line, "plain.dot"]) == 0  # which is one block
    with page_clients(block) as clients:
        assert main([*line, "out.dot"]) == 0
    clients.assert_one_writer_for_each_block("out.dot")
    assert Path("out.dot").read_text() == Path("plain.dot").read_text()
    assert Path("out.dot").read_text().count("->") == 22


@pytest.mark.parametrize("path", ["out.tsv", "out.npy"])
def test_a_table_is_streamed_in_a_few_small_rounds(path):
    numbers = np.arange(10**6) + 10**15

    def write(machine):
        cgm.write_table(machine, path, {"a": numbers})

    tracemalloc.start()
    try:
        ledger = Cluster(3).cost(lambda machine: machine, write)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < Path(path).stat().st_size / 3
    assert ledger.rounds <= 7
    assert ledger.max_h <= write_shares.BLOCK_BYTES // 8


@pytest.mark.parametrize("made", [0, 99, 101])
@pytest.mark.parametrize("block", [16, 1000])
def test_a_share_of_another_size_than_promised_is_refused(made, block):
    def program(machine):
        pieces = [np.zeros(made if machine.rank else 100, np.uint8)]
        return [list(run.pieces) for run in deal_blocks(machine, [Section(100, pieces)])[1]]

    with page_clients(block), pytest.raises(cgm.OutputError, match="changed its size"):
        Cluster(2).run(program)
