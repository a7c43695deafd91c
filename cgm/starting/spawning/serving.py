"""What a started rank does: run one program after another, until it is told to leave."""

import json
import os
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from ...runtime import failures
from ...runtime.machine import Machine
from ...runtime.transports.base import Transport
from ..remarks import mark
from .parcels import Order, Outcome, load, outcome_file, portable, program_file, save


def serve(folder: Path, timeout: float | None, patient: bool) -> None:
    with Machine(timeout=timeout) as machine:
        if machine.total(int(folder.is_dir())) < machine.ranks:
            return
    # Not before `Machine` has had its say about a missing MPI.
    from ...runtime.transports.standing import StandingTransport

    transport = StandingTransport(patient)
    try:
        # Copies, so that a program can neither eat an order nor divert a mark.
        orders, *outputs = map(os.dup, (0, 1, 2))
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        start, rank = Path.cwd(), transport.rank
        _answer(folder, 0, rank, Outcome(), outputs)
        while line := transport.next_line(orders):
            order = Order(*json.loads(line))
            transport.begin(order.timeout)
            # In no variable, so that an idle rank does not hold its last result.
            _answer(folder, order.number, rank, _run(order, folder, start, transport), outputs)
    except BaseException as error:
        transport.abort(error)  # the others would wait for their next order for good


def _run(order: Order, folder: Path, start: Path, transport: Transport) -> Outcome:
    value, failure = None, None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        try:
            with Machine(transport, timeout=order.timeout) as machine:
                os.chdir(order.directory or start)
                sys.path[:] = order.search_path
                program, args = load(program_file(folder, order.number))
                value = program(machine, *args)
        except (Exception, SystemExit) as error:
            failure = None if failures.is_echo(error) else portable(error, transport.rank)
    return Outcome(value, failure, tuple((str(each.message), each.category) for each in caught))


def _answer(folder: Path, number: int, rank: int, outcome: Outcome, outputs: list[int]) -> None:
    # First, since the caller may take the file for the whole answer.
    for stream in sys.stdout, sys.stderr:
        with suppress(ValueError, AttributeError):  # the program may have closed or replaced it
            stream.flush()
    path = outcome_file(folder, number, rank)
    try:
        save(path, outcome)
    except Exception as error:
        save(path, Outcome(error=portable(error, rank)))
    for output in outputs:
        os.write(output, mark(number))


if __name__ == "__main__":
    sys.path[:] = sys.argv[3:]
    serve(Path(sys.argv[1]), *json.loads(sys.argv[2]))
