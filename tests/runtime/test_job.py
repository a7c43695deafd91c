"""Which processes count as ranks, by variables and processes laid out as launchers leave them."""

import os
import signal
import sys
from pathlib import Path

import pytest

from cgm.runtime import job, slurm
from cgm.starting import mpiexec
from cgm.starting.mpiexec import srun_plugins

TASK, DAEMON = 5_000_001, 5_000_000
STEP = "SLURM_STEP_ID=1 SLURM_STEP_NUM_TASKS=3 SLURM_PROCID=2"
FIRST_TASK = f"SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_TASK_PID={TASK} SLURM_PTY_PORT=40000"
ONE_TASK = f"{FIRST_TASK} SLURM_STEP_NUM_TASKS=1 PMI_RANK=0 PMI_SIZE=1 PMI_FD=9"
TWO_TASKS = f"{FIRST_TASK} SLURM_STEP_NUM_TASKS=2 PMI_RANK=0 PMI_SIZE=2 PMI_FD=9"
PMIX = "PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0"
ALLOCATION = "SLURM_JOB_ID=7 SLURM_JOBID=7 SLURM_NODELIST=n[1-2]"


@pytest.fixture(autouse=True)
def given(monkeypatch, tmp_path):
    """Sets the variables; of two with one name, the later counts."""
    monkeypatch.setattr(slurm, "_PROCESSES", str(tmp_path))
    return lambda words: monkeypatch.setattr(
        os, "environ", dict(word.split("=") for word in words.split())
    )


def process(pid, parent, command, variables="", at_prompt=False):
    folder = Path(slurm._PROCESSES, str(pid))
    folder.mkdir()
    fields = {4: parent, 7: 34816, 33: at_prompt << (signal.SIGTSTP - 1)}
    rest = " ".join(str(fields.get(number, 0)) for number in range(3, 53))
    (folder / "stat").write_text(f"{pid} (a) b) {rest}\n")
    (folder / "cmdline").write_text(command.replace(" ", "\0") + "\0")
    (folder / "environ").write_text(variables.replace(" ", "\0") + "\0")


def place():
    return job.launcher_rank(), job.launcher_ranks()


@pytest.mark.parametrize(
    ("variables", "rank", "ranks"),
    [
        ("", None, None),
        ("SLURM_PROCID=0 SLURM_NTASKS=4", None, None),
        (f"{STEP} SLURM_STEP_ID=4294967290 SLURM_PROCID=0", None, None),
        (STEP, 2, 3),
        (ONE_TASK, None, None),
        (f"{ONE_TASK} {PMIX}", None, None),
        (f"{ONE_TASK} {STEP}", 2, 3),
        (f"{ONE_TASK} PMIX_RANK=0 PMIX_NAMESPACE=prterun-1", 0, 1),
        (f"{ONE_TASK} PMI_RANK=3 PMI_SIZE=4", 3, 4),
        (f"{ONE_TASK} OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2", 1, 2),
        (f"{STEP} MPI_LOCALRANKID=0 PMI_RANK=1 PMI_SIZE=2", 1, 2),
        (f"{ONE_TASK} MPI_LOCALRANKID=1 MPI_LOCALNRANKS=2 PMI_PORT=n:1 PMI_ID=3", 3, 2),
        ("MPI_LOCALRANKID=0 PMI_RANK=0 PMI_SIZE=1", 0, 1),
        ("PALS_RANKID=5", 5, 1),
        ("MPT_MPI_RANK=0", 0, 1),
        (f"{ONE_TASK} MPT_MPI_RANK=5", 5, 1),
        ("ALPS_APP_PE=0", 0, 1),
        ("ALPS_APP_PE=3 PBS_JOBID=7", 3, 1),
        ("ALPS_APP_PE=0 OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2", 1, 2),
        ("MPT_VERSION=2.25 ALPS_LLI_STATUS_OFFSET=1 NSLOTS=4", None, None),
        ("CGM_STARTED_RANKS=4", 0, 4),
    ],
)
def test_the_nearest_launcher_counts(given, variables, rank, ranks):
    given(variables)
    assert place() == (rank, ranks)


@pytest.mark.parametrize("in_container", [False, True])
def test_a_command_typed_at_a_prompt_is_no_rank_but_what_it_launches_is(given, in_container):
    process(TASK, DAEMON, "bash", TWO_TASKS, at_prompt=not in_container)
    process(TASK + 1, TASK, "bash", TWO_TASKS, at_prompt=in_container)
    process(os.getpid(), TASK + 1, "cgm")
    given(TWO_TASKS)
    assert place() == (None, None)
    given(f"{TWO_TASKS} PMI_FD=6 MPI_LOCALRANKID=0")
    assert place() == (0, 2)


def test_a_script_with_a_terminal_is_a_rank_and_pythons_prompt_is_not(given, monkeypatch):
    process(TASK, DAEMON, "python", TWO_TASKS)
    given(TWO_TASKS)
    assert place() == (0, 2)
    monkeypatch.setattr(sys, "ps1", ">>> ", raising=False)
    assert place() == (None, None)


@pytest.mark.parametrize(
    ("daemon", "script"), [("slurmstepd: [8.batch]", "cgm"), ("", "sh /spool/job8/slurm_script")]
)
def test_a_batch_script_keeps_its_nodes_whatever_it_inherits(given, daemon, script):
    process(DAEMON, 1, daemon)
    process(TASK, DAEMON, script, TWO_TASKS)
    given(f"{TWO_TASKS} {ALLOCATION}")
    assert place() == (None, None)
    assert "SLURM_NODELIST" in job.environment_for_ranks(2)


def test_new_ranks_stay_in_the_step_and_get_none_of_its_identity(given):
    given(f"{ONE_TASK} {PMIX} {ALLOCATION} PMIX_MCA_gds=hash OWN=1")
    names = job.environment_for_ranks(2).keys()
    assert {"PMIX_MCA_gds", "OWN", "SLURM_JOB_ID"} <= names
    assert not {"PMI_FD", "PMIX_RANK", "SLURM_STEP_ID", "SLURM_JOBID", "SLURM_NODELIST"} & names


@pytest.mark.parametrize(
    ("inner", "forgotten"),
    [
        ("", ""),
        ("SLURM_STEP_ID=1", "PMI_FD PMIX_RANK"),
        ("SLURM_JOB_ID=8", "PMI_FD PMIX_RANK"),
        ("SLURM_JOB_ID=8 SLURM_HET_SIZE=2", ""),
        ("SLURM_STEP_ID=1 PMI_JOBID=7.1", "PMIX_RANK"),
        ("SLURM_STEP_ID=1 MPI_LOCALRANKID=0", "PMIX_RANK"),
        ("MPI_LOCALRANKID=0 PMI_PORT=n:1 PMI_ID=0", "PMI_FD"),
    ],
)
def test_mpi_is_not_shown_the_way_to_an_outer_launcher(given, inner, forgotten):
    given(f"{TWO_TASKS} {PMIX} {ALLOCATION} PMI_JOBID=7.0 {inner}")
    job.forget_outer_launchers()
    assert {"PMI_FD", "PMIX_RANK"} - os.environ.keys() == set(forgotten.split())


@pytest.mark.parametrize(
    ("variables", "granted"),
    [
        ("", 0),
        ("SLURM_NTASKS=3", 3),
        ("PBS_NODEFILE={folder}/nodes", 3),
        ("PBS_NODEFILE={folder}/on-another-host", 0),
        ("LSB_DJOB_NUMPROC=3", 3),
        ("NSLOTS=3", 3),
        ("NSLOTS=many", 0),
    ],
)
def test_open_mpi_oversubscribes_only_beyond_the_allocation(
    given, tmp_path, monkeypatch, variables, granted
):
    (tmp_path / "nodes").write_text("n1\nn1\nn2\n")
    monkeypatch.setattr(mpiexec, "find_library", lambda: {"family": job.OPEN_MPI})
    monkeypatch.setattr(mpiexec, "find_launcher", lambda library: "mpiexec")
    given(variables.format(folder=tmp_path))
    for ranks in 2, 3, 4:
        assert ("--oversubscribe" in mpiexec.mpiexec_command(ranks)) == (ranks > granted)


@pytest.mark.parametrize(
    "listing",
    [
        "srun: MPI types are...\nsrun: none\nsrun: pmix\n",
        "MPI plugin types are...\n\tnone\n\tpmix\nspecific pmix plugin versions available: v4\n",
    ],
)
def test_the_plugins_of_old_and_new_slurms(listing, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert srun_plugins() is None
    (tmp_path / "srun").write_text(f"#!/bin/sh\nprintf '{listing}' >&2\n")
    (tmp_path / "srun").chmod(0o755)
    assert srun_plugins() == ["none", "pmix"]
