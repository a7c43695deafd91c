"""The entry point: parse the command, start ranks if need be, and turn errors into statuses."""

import os
import re
import sys
import time
import warnings
from collections.abc import Sequence
from importlib import import_module

from cgm import CgmError, InputError
from cgm.io.extras import failure_to_load
from cgm.runtime import failures
from cgm.runtime.job import NO_MPI, is_first_on_host, launcher_rank

from .arguments import build_parser, parse
from .launcher import PROGRESS_VARIABLE, must_start_ranks, run_under_mpi

_HEAD_START_SECONDS = 1.0
# The commands that run no algorithm on an input. Each is imported only when it runs.
_RUNNERS = {
    "doctor": (".doctor", "run_doctor"),
    "inspect": (".inspecting", "run_inspect"),
    "rounds": (".experiments.sweep", "run_sweep"),
    "probe": (".experiments.bsp", "run_probe"),
    "ledger": (".experiments.bsp", "run_ledger"),
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # Nothing here uses BLAS, whose idle threads would compete with the ranks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with warnings.catch_warnings(), failures.interruptible():
            warnings.showwarning = lambda message, *_: failures.say(f"warning: {message}")
            return _run(words)
    except (Exception, KeyboardInterrupt) as error:
        _report_once(error)
        return failures.exit_status(error)


def _report_once(error: BaseException) -> None:
    if failures.is_shared(error) or not isinstance(error, CgmError | KeyboardInterrupt):
        if not failures.is_echo(error):
            failures.report(failure_to_load(error) or error)
    # Before the ranks have met, all of them fail alike; or, for want of MPI, all on some host.
    elif is_first_on_host() if NO_MPI in str(error) else not launcher_rank():
        failures.report(failure_to_load(error) or error)
    else:
        time.sleep(_HEAD_START_SECONDS)  # some launchers kill all ranks when the first has failed


def _warn_of_queries(path: str, message: str) -> None:
    """The queries have flags of their own."""
    if message.startswith(f"{path}: "):
        message = re.sub(r"--(no-)?(header|columns)", r"--\1query-\2", message)
    failures.say(f"warning: {message}")


def _run(words: list[str]) -> int:
    parser = build_parser()
    if not words:
        parser.print_help(sys.stderr)
    options = parse(parser, words)
    if "queries" in options:
        warnings.showwarning = lambda message, *_: _warn_of_queries(options.queries, str(message))
    if options.progress is None:
        options.progress = sys.stderr.isatty() or PROGRESS_VARIABLE in os.environ
    if "ranks" in options and must_start_ranks(options):
        return run_under_mpi(options, words)
    if "ranks" in options and options.simulate and launcher_rank() is not None:
        raise InputError(
            "--simulate runs all ranks in one process; start it without mpiexec, or by `srun -n 1`"
        )
    module, function = _RUNNERS.get(options.command, (".session", "run_command"))
    status: int = getattr(import_module(module, __package__), function)(options)
    return status
