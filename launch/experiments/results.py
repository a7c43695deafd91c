"""The stored results of sweeps: a CSV file with a row per run, to which runs are appended."""

import csv
import io
import os
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import NamedTuple

from cgm import InputError
from cgm.io.files.drafts import writing
from cgm.io.files.opening import reading

VERSION = 1


class Run(NamedTuple):
    algorithm: str
    method: str
    family: str
    size: int
    ranks: int
    seed: int
    transport: str


@dataclass(frozen=True)
class Costs:
    """`items` is N. A `bound` of 0 says that none is stated."""

    items: int
    rounds: int
    bound: int
    max_h: int
    words: int


HEADER = ["version", *Run._fields, *(field.name for field in fields(Costs))]


def _line(cells: list[object] | list[str]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def load_results(path: str) -> dict[Run, Costs]:
    """A last line that was cut short does not count."""
    with reading(path):
        text = Path(path).read_bytes().decode("utf-8-sig") if Path(path).exists() else ""
    header, *rows = list(csv.reader(io.StringIO(text[: text.rfind("\n") + 1]))) or [[text]]
    if text and header != HEADER:
        raise InputError(f"{path} exists, and does not hold the results of `cgm rounds`")
    results = {}
    for number, row in filter(lambda line: any(line[1]), enumerate(rows, 2)):
        if row[0] != str(VERSION):
            raise InputError(
                f"{path}, line {number} has format version {row[0]}; "
                f"this release of cgm reads version {VERSION}"
            )
        try:
            _, algorithm, method, family, size, ranks, seed, transport, *costs = row
            run = Run(algorithm, method, family, int(size), int(ranks), int(seed), transport)
            results[run] = Costs(*map(int, costs))
        except (ValueError, TypeError):
            raise InputError(f"{path}, line {number} is damaged") from None
    return results


def append_result(path: str, run: Run, costs: Costs) -> None:
    with writing(path), Path(path).open("a+b") as file:
        file.seek(0)
        kept = file.truncate(file.read().rfind(b"\n") + 1)
        file.write(_line(HEADER) * (kept == 0) + _line([VERSION, *run, *astuple(costs)]))
        file.flush()
        os.fsync(file.fileno())
