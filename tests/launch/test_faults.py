"""Whatever goes wrong ends the whole job soon, with one message, no orphans and nothing lost."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cgm.starting.mpiexec import find_library
from support import is_running, mpiexec, run_cgm, run_process, saved, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.job, pytest.mark.usefixtures("scratch")]

# Ranks started by `-n` import this. It holds them, busy, once the result's draft exists.
STALL = """
import os, sys, time
if "cgm.launch" in sys.orig_argv:
    def fsync(_):
        from cgm.runtime.job import launcher_rank
        with open(f"../pid.{launcher_rank() or 0}.tmp", "w") as file:
            file.write(str(os.getpid()))
        os.rename(file.name, file.name[:-4])
        while launcher_rank() in (None, 1):
            time.sleep(0.05)
    os.fsync = fsync
"""


class StalledJob:
    def __init__(self, ranks, *flags, prefix=()):
        saved(STALL, "sitecustomize.py")
        self.folder = Path("work")
        self.folder.mkdir()
        saved("precious", "work/out.tsv")
        # Large enough for every rank to write blocks of its own.
        words = ["generate", "grid", "--side", "200", "-o", "out.tsv", *flags]
        self.process = subprocess.Popen(
            [*prefix, sys.executable, "-P", "-m", "cgm.launch", *words],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(Path.cwd())},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        files = [Path(f"pid.{rank}") for rank in range(ranks)]
        wait_until(lambda: all(file.exists() for file in files))
        self.ranks = [int(file.read_text()) for file in files]

    def outcome(self):
        """The status and both streams, once nothing is left of the job but the old output."""
        try:
            output, errors = self.process.communicate(timeout=60)
            wait_until(lambda: not any(map(is_running, self.ranks)))
        finally:
            for pid in filter(is_running, [self.process.pid, *self.ranks]):
                os.kill(pid, signal.SIGKILL)
        wait_until(lambda: [path.name for path in self.folder.iterdir()] == ["out.tsv"])
        assert (self.folder / "out.tsv").read_text() == "precious"
        assert "Traceback" not in errors
        return self.process.returncode, output, errors


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("how", "told"), [(signal.SIGINT, "interrupted"), (signal.SIGTERM, "terminated")]
)
def test_a_signal_to_the_command(ranks, how, told):
    job = StalledJob(ranks, "-n", str(ranks))
    job.process.send_signal(how)
    assert job.outcome() == (128 + how, "", f"cgm: {told}\n")


@pytest.mark.parametrize("ranks", [1, 3])
def test_killing_the_command_takes_its_ranks_and_drafts_along(ranks):
    job = StalledJob(ranks, "-n", str(ranks))
    job.process.kill()
    assert job.outcome()[0] == -signal.SIGKILL


@pytest.mark.parametrize("victim", [0, 2])
def test_a_killed_rank(victim):
    job = StalledJob(3, "-n", "3")
    os.kill(job.ranks[victim], signal.SIGKILL)
    status, output, errors = job.outcome()
    assert (status, output) == (1, "")
    assert re.fullmatch(r"cgm: error: a rank .*was killed by signal 9.*\n", errors)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("victim", ["mpiexec", "rank"])
def test_a_signal_under_the_users_own_mpiexec(victim, how):
    job = StalledJob(3, prefix=mpiexec(3))
    os.kill(job.ranks[2] if victim == "rank" else job.process.pid, how)
    status, _, errors = job.outcome()
    assert status != 0
    assert errors.count("cgm: interrupted") == errors.count("cgm: ") <= 1


def test_the_timeout_names_the_silent_rank():
    job = StalledJob(3, "-n", "3", "--timeout", "5")
    os.kill(job.ranks[1], signal.SIGSTOP)
    status, output, errors = job.outcome()
    assert (status, output) == (1, "")
    assert errors == "cgm: error: no word from rank 1 within the timeout of 5 s\n"


@pytest.mark.parametrize(
    ("before", "after", "told"), [("wait()", "", "start"), ("", "m.close(); wait()", "finish")]
)
def test_the_timeout_covers_the_start_and_the_end(before, after, told):
    saved(
        "import cgm, time\nfrom cgm.runtime.job import launcher_rank\n"
        f"def wait(): time.sleep(100 * launcher_rank())\n{before}\n"
        f"m = cgm.Machine(timeout=4)\n{after}",
        "script.py",
    )
    done = run_process(*mpiexec(2), sys.executable, "script.py", timeout=60)
    assert done.returncode != 0
    assert done.stderr.count(f"not all ranks came to {told} within 4 s") == 1


def test_a_run_within_the_timeout_is_quiet():
    done = run_cgm("components", saved("1 2\n"), "-n", 2, "--timeout", 60)
    assert (done.returncode, done.stderr) == (0, "")


def on_separate_disks(*words):
    """Rank 0 runs in one folder, and rank 1 in another."""
    Path("elsewhere").mkdir(exist_ok=True)
    script = '[ "${PMI_RANK:-$OMPI_COMM_WORLD_RANK}" = 0 ] || cd elsewhere; exec "$@"'
    prefix = ["env", "CGM_FILE_WAIT=0.1", *mpiexec(2), "sh", "-c", script, "sh"]
    return run_cgm(*words, prefix=prefix)


@pytest.mark.parametrize("name", ["in.txt", "in.npy", "in.parquet", "in.cgm"])
def test_an_input_that_one_rank_cannot_see(name):
    run_cgm("convert", saved("1 2\n3 4\n", "source.txt"), "-o", name)
    done = on_separate_disks("components", name)
    assert (done.returncode, done.stderr.count("cgm: error")) == (2, 1)
    assert re.search(f"cannot read {name}: .* on rank 1 .*must see the same files", done.stderr)


def test_an_input_that_differs_between_ranks():
    Path("elsewhere").mkdir()
    saved("1 2\n", "elsewhere/in.txt")
    done = on_separate_disks("components", saved("1 2\n3 4\n"))
    assert done.returncode == 2
    assert done.stderr.count("8 bytes on rank 0 and 4 on rank 1") == 1


def test_the_doctor_sees_separate_disks():
    done = on_separate_disks("doctor", ".", saved("1 2\n"))
    assert done.returncode == 1
    assert len(re.findall(r"problem +\S+ differs on 1 of 2 ranks", done.stdout)) == 2
    assert sorted(path.name for path in Path().iterdir()) == ["elsewhere", "in.txt"]


@pytest.mark.parametrize("name", ["out.tsv", "out.npy", "out.parquet"])
def test_a_full_disk(name):
    Path("small").mkdir()
    mount = "mount -t tmpfs -o size=64k tmpfs small"
    if run_process("unshare", "-rm", "sh", "-c", mount).returncode:
        pytest.skip("this user cannot mount a small file system")
    script = f'{mount}; echo precious >small/{name}; "$@"; echo $?; ls -A small; cat small/*'
    words = ["generate", "random", "--vertices", 9999, "-n", 3, "-o", f"small/{name}"]
    done = run_cgm(*words, prefix=["unshare", "-rm", "sh", "-c", script, "sh"])
    assert done.stdout.split() == ["1", name, "precious"]
    assert done.stderr.count("No space left") == done.stderr.count("cgm: ") == 1


def test_a_reader_that_leaves_early():
    words = ["generate", "grid", "--side", 300, "-n", 2, "-o", "-"]
    done = run_cgm(*words, prefix=["sh", "-c", '"$@" | head -1', "sh"])
    assert done.stdout == "source\ttarget\n"
    assert done.stderr == "cgm: error: cannot write standard output: Broken pipe\n"


@pytest.mark.parametrize("launcher", ["other mpiexec", "srun"])
def test_a_launcher_of_another_mpi(launcher):
    if launcher == "srun":
        variables = {"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
    elif find_library()["vendor"] == "Open MPI":
        variables = {"PMI_SIZE": "4", "PMI_RANK": "0", "MPI_LOCALRANKID": "0"}
    else:
        variables = {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"}
    done = run_cgm("components", saved("1 2\n"), env=os.environ | variables)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.count("do not belong together") == done.stderr.count("cgm: ") == 1
