"""A maximal independent set: `python independent.py GRAPH TABLE`."""

import itertools
import sys

import numpy as np

import cgm
from cgm.toolkit import Requests, fetch, marks, random_words, select


def independent_set(graph: cgm.Graph) -> cgm.VertexArray:
    machine, layout = graph.machine, graph.vertices.layout
    with machine.phase("independent set"):
        edges = select(graph.edges, graph.edges[:, 0] != graph.edges[:, 1])
        kept = np.ones(layout.count, bool)
        for phase in itertools.count():
            # 1. The ends of each edge draw lots, and the loser's owner hears of it.
            lots = random_words(edges, seed=0, stream=phase)
            losers = np.where(lots[:, 0] < lots[:, 1], edges[:, 0], edges[:, 1])
            lost = Requests(layout, losers, control=[len(edges)])
            if not lost.control.any():
                break
            # 2. A vertex that never lost stays for good, and its neighbours go.
            won = fetch(layout, ~marks(layout.count, lost.indices, layout.start), edges)
            beaten = Requests(layout, edges[won[:, ::-1]])
            kept &= ~marks(layout.count, beaten.indices, layout.start)
            # 3. Only the edges between two vertices that are kept need another phase.
            edges = select(edges, fetch(layout, kept, edges).all(axis=1))
        return graph.vertices.id_array(select(layout.indices(), kept))


def program(machine: cgm.Machine, path: str, table: str) -> None:
    found = independent_set(cgm.read_graph(machine, path))
    cgm.write_table(machine, table, {"vertex": found.names()})
    if machine.rank == 0:
        print(len(found), "vertices in", machine.ledger.within("independent set").rounds, "rounds")


if __name__ == "__main__":
    cgm.run(program, *sys.argv[1:])
