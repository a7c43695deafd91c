"""How many neighbours each vertex has: `python degrees.py GRAPH TABLE`."""

import sys

import cgm
from cgm.toolkit import tally, tidied


def program(machine: cgm.Machine, path: str, table: str) -> None:
    graph = tidied(cgm.read_graph(machine, path))  # without loops and repeats
    vertices, layout = graph.vertices, graph.vertices.layout
    (degrees,) = tally(layout, graph.edges.reshape(-1))
    names = vertices.id_array(layout.indices(), layout).names()
    cgm.write_table(machine, table, {"vertex": names, "degree": degrees})


if __name__ == "__main__":
    cgm.run(program, *sys.argv[1:])
