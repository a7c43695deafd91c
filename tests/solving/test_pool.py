"""A pool's ranks serve call after call, whatever the programs do, and never outlive it."""

import gc
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import cgm
from cgm import algorithms
from cgm.runtime import failures
from cgm.starting.mpiexec import LAUNCHER_VARIABLE
from support import is_running, mpiexec, run_process, saved, wait_until

pytestmark = pytest.mark.job


@pytest.fixture(scope="module")
def pool():
    with cgm.Pool(3) as pool:
        yield pool


def pids(pool):
    return pool.run(lambda machine: os.getpid())


def launcher_of(pool):
    return pool._crew._job._process.pid


def descendants(pid):
    children = []
    with suppress(OSError):  # a process or a thread may end while it is looked at
        for task in list(Path(f"/proc/{pid}/task").iterdir()):
            with suppress(OSError):
                children += map(int, (task / "children").read_text().split())
    return {*children}.union(*map(descendants, children))


@pytest.fixture
def private_temporary_folder(scratch, monkeypatch):
    (folder := scratch / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_the_same_ranks_serve_every_call_with_a_new_ledger(pool):
    before = pids(pool)
    first, second = (pool.solve(algorithms.connected_components, [(1, 2), (3, 4)]) for _ in "12")
    assert (first.count, first.ledger.ranks, first.ledger.rounds) == (2, 3, second.ledger.rounds)
    assert pool.run(lambda machine: machine.ledger.rounds) == [0, 0, 0]
    assert pids(pool) == before
    assert len({os.getpid(), *before}) == 4


@pytest.mark.parametrize(("ranks", "simulate"), [(1, False), (5, True)])
def test_ranks_in_this_process(ranks, simulate):
    with cgm.Pool(ranks, simulate=simulate) as pool:
        with pytest.raises(ZeroDivisionError):
            pool.run(lambda machine: 1 // machine.rank)
        assert pids(pool) == [os.getpid()] * ranks
        found = pool.solve(algorithms.bipartition, [(1, 2)], ranks=ranks, simulate=simulate)
        assert found.ledger.ranks == ranks
    with pytest.raises(cgm.CgmError, match="closed"):
        pids(pool)


def unloadable():
    return type("Unloadable", (), {"__reduce__": lambda _: (int, ("no number",))})()


@pytest.mark.parametrize(
    ("program", "args", "kind"),
    [
        (lambda machine: machine.total(1 // (machine.rank - 1)), (), ZeroDivisionError),
        (lambda machine: 1 // machine.rank, (), ZeroDivisionError),
        (lambda machine: {}["all"], (), KeyError),
        (lambda machine: machine.rank and machine.total(1), (), cgm.DivergenceError),
        (lambda machine: machine.rank and sys.exit(3), (), SystemExit),
        (lambda machine: cgm.read_graph(machine, "absent.txt"), (), cgm.InputError),
        (lambda machine: input(), (), EOFError),
        (lambda machine: machine.rank == 2 and threading.Lock(), (), TypeError),
        (print, (threading.Lock(),), TypeError),
        (print, (unloadable(),), ValueError),
        (lambda machine, kind: kind(), (type(unloadable()),), ValueError),
    ],
)
def test_an_error_leaves_the_pool_usable(pool, program, args, kind):
    before = pids(pool)
    with pytest.raises(kind):
        pool.run(program, *args)
    assert pool.run(lambda machine: machine.total(1)) == [3, 3, 3]
    assert pids(pool) == before


def test_what_a_pool_refuses(pool):
    with pytest.raises(cgm.InputError, match="at least 1"):
        cgm.Pool(0)
    with pytest.raises(cgm.InputError, match=r"Pool\(3\) cannot choose other ranks"):
        pool.solve(algorithms.bipartition, [(1, 2)], ranks=2)
    with pytest.raises(cgm.InputError, match="its own ranks"):
        pool.run(lambda machine: pool)
    with pytest.raises(cgm.InputError, match="timeout"):
        pool.run(print, timeout=-1)
    assert len(pids(pool)) == 3


def test_a_call_brings_its_own_output_and_warnings(pool, capsys):
    def program(machine, word):
        if machine.rank == 1:
            print(word * 50_000, end="--")
            warnings.warn("careful", cgm.InputWarning, stacklevel=1)
        if machine.rank == 2:
            print(word, file=sys.stderr)

    for word in "one", "two":
        with pytest.warns(cgm.InputWarning, match="careful"):
            pool.run(program, word)
        assert capsys.readouterr() == (word * 50_000 + "--", f"{word}\n")


def test_ranks_follow_the_callers_folder_and_search_path(pool, scratch, monkeypatch):
    saved("def program(machine): return 'found'", "written_later.py")
    monkeypatch.syspath_prepend(scratch)
    assert pool.run(__import__("written_later").program) == ["found"] * 3
    assert pool.solve(algorithms.connected_components, saved("1 2\n3 4\n")).count == 2


def test_large_results_outlast_later_calls(pool):
    given = np.arange(2**21)
    results = [pool.run(lambda m, values: values + m.rank, given * k) for k in (1, 2)]
    np.testing.assert_array_equal(results[0][2], given + 2)
    np.testing.assert_array_equal(results[1][1], 2 * given + 1)


def test_calls_from_several_threads_take_turns(pool):
    with ThreadPoolExecutor(4) as threads:
        found = threads.map(lambda k: pool.run(lambda machine: machine.total(k)), range(20))
        assert list(found) == [[3 * k] * 3 for k in range(20)]


def test_calls_pile_nothing_up(pool):
    def held(machine):
        gc.collect()
        machines = sum(isinstance(each, cgm.Machine) for each in gc.get_objects())
        return machines, len(list(Path("/dev/fd").iterdir()))

    before, descriptors = pool.run(held), len(list(Path("/dev/fd").iterdir()))
    kept = [pool.run(lambda machine: np.arange(3)) for _ in range(20)]
    assert (pool.run(held), len(kept)) == (before, 20)
    assert len(list(Path("/dev/fd").iterdir())) <= descriptors


def test_idle_ranks_sleep(pool):
    for pid in pids(pool):  # one that spins or yields is always "R"
        stat = Path(f"/proc/{pid}/stat")
        wait_until(lambda stat=stat: stat.read_text().rpartition(")")[2][1] == "S")


@pytest.mark.parametrize("ending", ["close", "forget"])
def test_nothing_is_left(ending, private_temporary_folder):
    others = descendants(os.getpid())
    pool = cgm.Pool(2)
    pool.run(lambda machine: np.arange(9))
    started = descendants(os.getpid()) - others
    assert [path for path in private_temporary_folder.glob("*/*") if path.name[0] != "0"] == []
    if ending == "close":
        pool.close()
        pool.close()
    del pool
    wait_until(lambda: not any(map(is_running, started)))
    assert list(private_temporary_folder.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize("when", ["in a call", "idle", "by exit"])
@pytest.mark.parametrize("victim", [0, 1])
def test_a_dead_rank_is_one_error_and_ends_all(when, victim, capfd, private_temporary_folder):
    def program(machine):
        if machine.rank == victim:
            os._exit(0) if when == "by exit" else os.kill(os.getpid(), signal.SIGKILL)
        machine.total(1)

    others = descendants(os.getpid())
    with cgm.Pool(2) as pool:
        ranks, started = pids(pool), descendants(os.getpid()) - others
        if when == "idle":
            os.kill(ranks[victim], signal.SIGKILL)
            wait_until(lambda: not any(map(is_running, [*ranks, launcher_of(pool)])))
        with pytest.raises(cgm.CgmError, match="rank" if when == "by exit" else "rank.* signal 9"):
            pool.run(program)
        wait_until(lambda: not any(map(is_running, started)))
        with pytest.raises(cgm.CgmError, match="its ranks ended"):
            pids(pool)
    assert capfd.readouterr() == ("", "")
    assert list(private_temporary_folder.glob("cgm-*")) == []


BUSY = """import cgm, os, pathlib, threading, time
def busy(machine):
    machine.total(1)
    pathlib.Path("ready").touch()
    while machine.rank: pass
def idle():
    pathlib.Path("ready").touch()
    time.sleep(100)
def aside():
    threading.Thread(target=pool.run, args=[busy]).start()
    time.sleep(100)
with cgm.Pool(2) as pool:
    """


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("doing", ["pool.run(busy)", "idle()", "aside()"])
def test_the_ranks_end_with_their_caller(how, doing, private_temporary_folder):
    with subprocess.Popen(
        [sys.executable, "-c", BUSY + doing],
        env=os.environ | {"TMPDIR": str(private_temporary_folder)},
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as caller:
        started = {caller.pid}
        try:
            wait_until(Path("ready").exists)
            started |= descendants(caller.pid)
            caller.send_signal(how)
            wait_until(lambda: not any(map(is_running, started)))
        finally:
            for pid in filter(is_running, started):
                os.kill(pid, signal.SIGKILL)
    assert list(private_temporary_folder.glob("cgm-*")) == []


@pytest.mark.slow
def test_a_rank_that_fails_early_waits_for_a_busy_one(pool, scratch, capsys):
    def program(machine):
        def say_once(message, say=failures.say):
            failures.say = say
            say(message)
            Path("said").touch()

        if machine.rank == 0:
            failures.say = say_once
            raise ZeroDivisionError
        wait_until(Path("said").exists)

    with pytest.raises(ZeroDivisionError):
        pool.run(program)
    assert "rank 0 failed with ZeroDivisionError" in capsys.readouterr().err
    assert len(pids(pool)) == 3


@pytest.mark.slow
def test_the_timeout_is_that_of_one_call(capsys):
    with cgm.Pool(2) as pool:
        pool.run(lambda machine: None, timeout=5)
        pool.run(lambda machine: time.sleep(7 * machine.rank))
        with pytest.raises(cgm.CgmError):
            pool.run(lambda machine: time.sleep(100 * machine.rank), timeout=1)
    assert "no word from rank 1" in capsys.readouterr().err


@pytest.mark.slow
def test_a_script_may_fork_and_need_not_close_its_pool():
    script = """import cgm, os, sys
pool = cgm.Pool(2)
if not os.fork():
    try: pool.run(print)
    except cgm.CgmError as error: sys.exit(print(error))
os.wait()
print(pool.run(lambda machine: machine.rank))"""
    done = run_process(sys.executable, "-c", script)
    assert done.stdout == "a pool serves only the process that made it\n[0, 1]\n"
    assert (done.returncode, done.stderr) == (0, "")


def use_launcher(monkeypatch, script):
    launcher = Path(saved(f"#!/bin/sh\n{script.format(mpiexec=mpiexec(2)[0])}\n", "launcher"))
    launcher.chmod(0o755)
    monkeypatch.setenv(LAUNCHER_VARIABLE, str(launcher.resolve()))


@pytest.mark.slow
@pytest.mark.parametrize("redirection", [">log", ">log 2>&1"])
def test_a_launcher_that_keeps_the_output(scratch, monkeypatch, redirection):
    use_launcher(monkeypatch, f'exec {{mpiexec}} "$@" {redirection}')
    assert cgm.run(lambda machine: machine.rank, ranks=2) == [0, 1]


@pytest.mark.slow
def test_a_call_waits_for_output_that_a_slow_launcher_holds(pool, capsys):
    def program(machine, launcher):
        if machine.rank == 0:
            os.kill(launcher, signal.SIGSTOP)
            threading.Timer(3, os.kill, [launcher, signal.SIGCONT]).start()
            print("late")

    pool.run(program, launcher_of(pool))
    assert capsys.readouterr().out == "late\n"


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 1.5], ids=["quick", "slow"])
def test_ranks_that_cannot_see_the_temporary_folder(private_temporary_folder, monkeypatch, delay):
    use_launcher(monkeypatch, f'rmdir tmp/cgm-* 2>&- && sleep {delay}; exec {{mpiexec}} "$@"')
    with cgm.Pool(2) as pool:
        assert len(pids(pool)) == len(pids(pool)) == 2
        assert len(list(Path().glob(".cgm-*"))) == 1
    assert list(Path().glob(".cgm-*")) == []
