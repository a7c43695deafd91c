"""Run groups of benchmarks, by default all, and print their rows."""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import ablation
import allocator
import biconnectivity
import chordal
import compiled_peers
import core
import dense
import expressions
import mst
import named
import pages
import parts
import pool
import real_ranks
import records
import scaling
import series_parallel
import shortcuts
import size
import speedup


@dataclass(frozen=True)
class Group:
    """A table of docs/performance.md. Its benchmarks yield rows, which have `cells()`."""

    benchmarks: Sequence[Callable[[Path], Iterator[Any]]]
    header: Sequence[str] = ("Job", "cgm", "Peer", "Result", "Target")
    plot: Callable[[Sequence[Any]], None] | None = None


def _speedups(jobs: Sequence[speedup.Job], picture: str) -> Group:
    paths = partial(speedup.critical_paths, jobs)
    return Group([paths], speedup.HEADER, partial(speedup.plot, picture))


GROUPS = {
    "graphs": Group([core.components, core.rank, biconnectivity.blocks, compiled_peers.pasgal]),
    "files": Group([compiled_peers.gap, core.parse, named.named_edges]),
    "parts": Group([parts.compressed_parts]),
    "records": Group([records.integer_ids, records.uuids]),
    "dense": Group([dense.label, dense.matrix]),
    "trees": Group([biconnectivity.lca, expressions.evaluate]),
    "classes": Group([chordal.chordal, series_parallel.series_parallel]),
    "mst": Group([mst.forests]),
    "pool": Group([pool.calls]),
    "speedup": _speedups(speedup.JOBS, "speedup.png"),
    "on-top": _speedups(speedup.JOBS_ON_TOP, "speedup-on-top.png"),
    "distributed": Group([real_ranks.work]),
    "scaling": Group([scaling.ranks, scaling.tenfold]),
    "ablation": Group([partial(ablation.ablate, shortcuts.SHORTCUTS)], ablation.HEADER),
    "size": Group([size.size]),
    "allocator": Group([allocator.switched_off], allocator.HEADER),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument("--inputs", type=Path, help="keep the generated inputs in this folder")
    parser.add_argument("--write", action="store_true", help="rewrite the docs' tables and plot")
    options = parser.parse_args()
    if unknown := set(options.names) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.inputs or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.names or GROUPS:
            group, rows = GROUPS[name], []
            print("", pages.table(group.header, []), sep="\n", end="")
            for row in (row for benchmark in group.benchmarks for row in benchmark(folder)):
                rows.append(row)
                print(pages.line(row.cells()), end="", flush=True)
            if options.write:
                text = pages.table(group.header, [row.cells() for row in rows])
                pages.replace_table("performance.md", name, text)
                if group.plot:
                    group.plot(rows)


if __name__ == "__main__":
    main()
