"""Components by label propagation, for `cgm rounds examples/own.py:propagate`."""

import numpy as np

import cgm


def propagate(graph: cgm.Graph) -> cgm.DistributedArray:
    machine, edges = graph.machine, graph.edges
    labels = cgm.DistributedArray.from_global(machine, np.arange(len(graph.vertices)))
    while True:
        ends = labels.fetch(edges.reshape(-1)).reshape(-1, 2)
        if not machine.total(np.count_nonzero(ends[:, 0] != ends[:, 1])):
            return labels
        labels.store(edges.reshape(-1), ends[:, ::-1].reshape(-1), np.minimum)


if __name__ == "__main__":
    print(cgm.run(lambda machine: propagate(cgm.Graph.from_edges(machine, [[2, 1]], 3)).gather()))
