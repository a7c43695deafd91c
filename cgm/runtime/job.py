"""What the environment says about the MPI job that this process is in.

Variables are inherited, so those of an outer launcher may lie among those of the nearest.
"""

import os
from contextlib import suppress
from typing import NamedTuple

from .slurm import in_batch_script, in_step, names_another_step, variables_of_lone_task

OPEN_MPI, HYDRA = "Open MPI", "MPICH"

# Where the launcher has put its standard input, which mpiexec would forward too slowly.
STDIN_VARIABLE = "CGM_STDIN"
STDIN_NAMES = ("-", "/dev/stdin", "/dev/fd/0")
# How many ranks cgm has asked a launcher for. They know by it that they are ranks, whatever it is.
RANKS_VARIABLE = "CGM_STARTED_RANKS"

NO_MPI = (
    "no MPI was found. Load your site's MPI module, or run `pip install mpich`; "
    "one rank, and simulated ranks (--simulate), need no MPI"
)

# Every launcher changes at least one of these.
_IDENTITY = (
    *("PMI_RANK", "PMI_SIZE", "PMI_FD", "PMI_ID", "PMI_PORT", "MPI_LOCALRANKID"),
    *("PMIX_RANK", "PMIX_NAMESPACE", "OMPI_COMM_WORLD_RANK", "PALS_RANKID", "PALS_APID"),
    *("MPT_MPI_RANK", "ALPS_APP_PE", "SLURM_STEP_ID", RANKS_VARIABLE),
)
_OF_A_RANK = ("PMI_", "PMIX_", "PALS_", "ALPS_APP_", "MPT_MPI_RANK", "SLURM_STEP", "SLURM_PMI")
_SLURM_PMIX = "slurm.pmix."
_SETTINGS = ("PMIX_MCA_", "PMIX_INSTALL_PREFIX")
# By these an mpiexec finds the nodes of a Slurm job.
_OF_AN_ALLOCATION = ("SLURM_JOBID", "SLURM_NODELIST", "SLURM_JOB_NODELIST")


class _Place(NamedTuple):
    """What one launcher says of this process. `ranks` is None if it does not tell."""

    rank: int | None
    ranks: int | None
    local_rank: int | None = None
    family: str | None = None


def launcher_rank() -> int | None:
    """The rank that a launcher gave this process, or None outside a job."""
    return _place().rank


def launcher_ranks() -> int | None:
    """How many processes the launcher says it has started, at least."""
    return _place().ranks


def is_first_on_host() -> bool:
    return not _place().local_rank


def launcher_family() -> str | None:
    """Whose mpiexec started this process; None for srun and others that serve any library."""
    return _place().family


def has_step_to_itself() -> bool:
    """Whether srun gave this process, or its shell, cores that a further step would wait for."""
    return launcher_rank() is None and in_step() and not in_batch_script()


def granted_ranks() -> int:
    """How many ranks the scheduler's allocation has slots for; 0 outside one."""
    # Slurm's count, LSF's, and Grid Engine's.
    counts = map(_number, ("SLURM_NTASKS", "LSB_DJOB_NUMPROC", "NSLOTS"))
    if granted := next(filter(None, counts), 0):
        return granted
    # PBS and Torque list a host once for each rank.
    with suppress(KeyError, OSError), open(os.environ["PBS_NODEFILE"], "rb") as file:  # noqa: PTH123 (slow to import)
        return len(file.read().split())
    return 0


def environment_for_ranks(ranks: int) -> dict[str, str]:
    """This process's, without what would tie new ranks to the launcher that started it."""
    dropped = _OF_A_RANK * any(name in os.environ for name in _IDENTITY)
    dropped += _OF_AN_ALLOCATION * has_step_to_itself()
    return {
        name: value
        for name, value in os.environ.items()
        if name.startswith(_SETTINGS) or not name.startswith(dropped)
    } | {RANKS_VARIABLE: str(ranks)}


def forget_outer_launchers() -> None:
    """Remove the variables by which MPI would call a shell's launcher, and wait there for good."""
    stale: tuple[str, ...] = ()
    if launcher_family() == HYDRA and _uses_port():
        stale = "PMI_FD", "PMI_RANK", "PMI_SIZE"
    elif launcher_family() is None and names_another_step(os.environ.get("PMI_JOBID", "")):
        stale = "PMI_FD", "PMI_RANK", "PMI_SIZE", "PMI_JOBID"
    if names_another_step(os.environ.get("PMIX_NAMESPACE", "").removeprefix(_SLURM_PMIX)):
        stale += ("PMIX_",)
    for name in list(os.environ):
        if name.startswith(stale) and not name.startswith(_SETTINGS):
            del os.environ[name]


def _uses_port() -> bool:
    """As under `mpiexec -pmi-port`."""
    return "PMI_PORT" in os.environ and "PMI_ID" in os.environ


def _place() -> _Place:
    nowhere, lone = _Place(None, None), variables_of_lone_task()
    if lone is not None and all(lone.get(name) == os.environ.get(name) for name in _IDENTITY):
        return nowhere
    if place := _place_by_mpiexec():
        return place
    places = _places_by_others()
    # A scheduler's job of one task is a way to ask for cores.
    if all(place.ranks == 1 for place in places):
        return nowhere
    # What is inherited comes from a first task, so the largest numbers are the nearest launcher's.
    return _Place(
        max(place.rank or 0 for place in places),
        max(place.ranks or 1 for place in places),
        max(place.local_rank or 0 for place in places),
    )


def _place_by_mpiexec() -> _Place | None:
    if "MPI_LOCALRANKID" in os.environ:
        if _uses_port():
            rank, ranks = _number("PMI_ID"), _number("MPI_LOCALNRANKS")
        else:
            rank, ranks = _number("PMI_RANK"), _number("PMI_SIZE")
        return _Place(rank or 0, ranks, _number("MPI_LOCALRANKID"), HYDRA)
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        rank, ranks, local_rank = (
            _number(f"OMPI_COMM_WORLD_{name}") for name in ("RANK", "SIZE", "LOCAL_RANK")
        )
        return _Place(rank or 0, ranks, local_rank, OPEN_MPI)
    return None


def _places_by_others() -> list[_Place]:
    places = [
        _Place(_number("PMI_RANK"), _number("PMI_SIZE")),
        _Place(_number("PALS_RANKID"), _number("PMI_SIZE"), _number("PALS_LOCAL_RANKID")),
        _Place(_number("MPT_MPI_RANK"), None, _number("MPT_LRANK")),
        _Place(_number("ALPS_APP_PE"), None),
    ]
    if _uses_port():
        places.append(_Place(_number("PMI_ID"), None))
    if not (in_step() and os.environ.get("PMIX_NAMESPACE", "").startswith(_SLURM_PMIX)):
        places.append(_Place(_number("PMIX_RANK"), None))
    if in_step():
        rank, ranks = _number("SLURM_PROCID"), _number("SLURM_STEP_NUM_TASKS")
        places.append(_Place(rank, ranks, _number("SLURM_LOCALID")))
    if RANKS_VARIABLE in os.environ:
        places.append(_Place(0, _number(RANKS_VARIABLE)))
    return [place for place in places if place.rank is not None]


def _number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else None
