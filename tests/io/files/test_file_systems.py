"""File systems that show files late, lose bytes, or report errors only at the end."""

import errno
import os
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import cgm
from cgm.io.files import write_shares
from cgm.io.files.drafts import Staging
from cgm.io.files.visibility import WAIT_VARIABLE
from support import Cluster, part, rows_of, saved

pytestmark = pytest.mark.usefixtures("scratch")

ROWS = np.arange(200).reshape(-1, 2)
TEXT = "from\tto\n" + "".join(f"{a}\t{b}\n" for a, b in ROWS)

here = threading.local()


@pytest.fixture(autouse=True)
def small_blocks_and_a_short_wait(monkeypatch):
    monkeypatch.setattr(write_shares, "BLOCK_BYTES", 16)
    monkeypatch.setenv(WAIT_VARIABLE, "0.05")


def write(machine, path="out.tsv"):
    here.rank = machine.rank
    cgm.write_table(machine, path, dict(zip(["from", "to"], part(machine, ROWS).T, strict=True)))


def read(machine, path):
    here.rank = machine.rank
    return rows_of(machine, path)


def replace_on_rank(monkeypatch, rank, name, substitute):
    """That rank calls `substitute(real, ...)` for this function of `os`."""
    real = getattr(os, name)

    def chosen(*args, **options):
        if getattr(here, "rank", None) == rank:
            return substitute(real, *args, **options)
        return real(*args, **options)

    monkeypatch.setattr(os, name, chosen)


def hide(monkeypatch, suffix, refreshes, number=errno.ENOENT):
    """Rank 2 finds no such file until it has opened the folder so often. Returns what it finds."""
    opened, found = [], []

    def open_late(real, path, *args):
        if Path(path) == Path.cwd():
            opened.append(path)
        elif str(path).endswith(suffix):
            if len(opened) < refreshes:
                raise OSError(number, os.strerror(number))
            found.append(path)
        return real(path, *args)

    replace_on_rank(monkeypatch, 2, "open", open_late)
    return found


def report_old_sizes(monkeypatch, rank):
    """That rank is twice told that a file is empty. Returns the answers still to be given."""
    answers = [os.stat_result([0] * 10)] * 2
    replace_on_rank(
        monkeypatch, rank, "fstat", lambda real, file: answers.pop() if answers else real(file)
    )
    return answers


def assert_refused(message, path="out.tsv"):
    saved("precious", path)
    with pytest.raises(cgm.OutputError, match=f"cannot write {path}: {message}"):
        Cluster(3).run(write, path)
    assert [path.read_text() for path in Path().iterdir()] == ["precious"]


@pytest.mark.parametrize("number", [errno.ENOENT, errno.ESTALE])
def test_a_draft_that_shows_up_late(monkeypatch, number):
    monkeypatch.delenv(WAIT_VARIABLE)
    hide(monkeypatch, ".partial", 6, number)
    Cluster(3).run(write)
    assert Path("out.tsv").read_text() == TEXT


def test_a_draft_that_never_shows_up(monkeypatch):
    hide(monkeypatch, ".partial", 10**9)
    assert_refused("No such file .* on rank 2 .*must see the same files")


def test_no_rank_waits_for_the_draft_of_a_write_that_has_failed(monkeypatch):
    failed, seen = threading.Event(), []

    def fail(real, *args):
        failed.set()
        raise OSError(errno.ENOSPC, "No space")

    def dawdle(real, path, *args):
        failed.wait(10)
        time.sleep(0.05)
        seen.append(Path(path).exists())
        return real(path, *args)

    replace_on_rank(monkeypatch, 0, "pwrite", fail)
    replace_on_rank(monkeypatch, 2, "open", dawdle)
    assert_refused("No space")
    assert set(seen) == {True}


@pytest.mark.parametrize("path", ["out.tsv", "out.npy"])
def test_a_short_file_is_refused_before_the_rename(monkeypatch, path):
    replace_on_rank(monkeypatch, 2, "pwrite", lambda real, file, data, offset: len(data))
    assert_refused(r"the file system holds \d+ bytes, and \d+ were written", path)


def test_one_bad_draft_keeps_all_from_their_targets():
    with Staging() as staging:
        staging.create("whole", 2).write_text("ab")
        staging.create("long", 2).write_text("abc")
        with pytest.raises(cgm.OutputError, match=r"long: .* holds 3 bytes, and 2 were written"):
            staging.commit()
    assert not list(Path().iterdir())


def test_a_size_that_is_out_of_date_is_no_fault(monkeypatch):
    monkeypatch.delenv(WAIT_VARIABLE)
    unasked = report_old_sizes(monkeypatch, 0)
    Cluster(3).run(write)
    assert (Path("out.tsv").read_text(), unasked) == (TEXT, [])


@pytest.mark.parametrize(
    ("rank", "call", "path"),
    [(1, "fsync", "out.tsv"), (1, "close", "out.npy"), (0, "fsync", "out.parquet")],
)
def test_an_error_that_comes_after_the_last_write(monkeypatch, rank, call, path):
    def over_quota(real, file):
        real(file)
        raise OSError(errno.EDQUOT, "Over quota")

    replace_on_rank(monkeypatch, rank, call, over_quota)
    assert_refused("Over quota" + " on rank 1" * rank, path)


@pytest.mark.parametrize("path", ["out.tsv", "out.parquet"])
def test_every_rank_looks_at_the_folder_anew_after_the_rename(monkeypatch, path):
    looks = []

    def look(real, name, *args):
        looks.append((Path(name), Path(path).exists()))
        return real(name, *args)

    replace_on_rank(monkeypatch, 1, "open", look)
    Cluster(3).run(write, path)
    assert looks[-1] == (Path(), True)


@pytest.mark.parametrize("path", ["in.tsv", "in.npy", "in.parquet"])
def test_a_reader_waits_for_a_file_that_rank_zero_sees(monkeypatch, path):
    Cluster(3).run(write, path)
    monkeypatch.delenv(WAIT_VARIABLE)
    found = hide(monkeypatch, path, 3)
    assert Cluster(3).join(read, path).tolist() == ROWS.tolist()
    assert found


def test_a_reader_waits_for_the_size_that_rank_zero_sees(monkeypatch):
    monkeypatch.delenv(WAIT_VARIABLE)
    unasked = report_old_sizes(monkeypatch, 1)
    assert Cluster(2).join(read, saved(TEXT, "in.tsv")).tolist() == ROWS.tolist()
    assert not unasked


@pytest.mark.parametrize("value", ["soon", "-1", "nan", "inf"])
def test_a_wait_that_is_no_time(monkeypatch, value):
    monkeypatch.setenv(WAIT_VARIABLE, value)
    with pytest.raises(cgm.InputError, match=f"{WAIT_VARIABLE} must be a number of seconds"):
        Cluster(2).run(write)
