"""The tables that a result declares, in frames, files and pickles."""

import pickle
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

import cgm
from cgm import algorithms, toolkit

ROADS = [("Ely", "Rye"), ("Rye", "Par"), ("Par", "Wem")]


def declaring(tables):
    @dataclass
    class Result:
        edges: cgm.VertexArray
        _graph: cgm.Graph = field(repr=False)

        def tables(self):
            return tables(self._graph, self.edges)

    def algorithm(graph: cgm.Graph):
        return Result(graph.vertices.id_array(graph.edges), graph)

    return algorithm


def every_kind(graph, edges):
    numbers = edges.layout.indices()
    return {
        "output": {
            "row": edges.layout,
            ("from", "to"): edges,
            "half": edges.with_local(numbers / 2),
            "odd": np.ma.masked_array(numbers, numbers % 2 == 0),
            "letter": np.array(["a", "é", "c"])[numbers],
        },
        "towns": {"town": graph.vertices},
        "costly": lambda: {"ranks": np.array([graph.machine.total(1)])[graph.machine.rank :]},
    }


def solve(algorithm, data=ROADS, ranks=2, **options):
    return cgm.solve(algorithm, data, ranks=ranks, simulate=True, **options)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("ranks", [1, 5])
def test_frames_and_files_have_the_same_table(ranks):
    def program(machine):
        graph = cgm.Graph.from_edges(machine, ROADS if machine.rank == 0 else [])
        cgm.write_table(machine, "out.csv", declaring(every_kind)(graph).tables()["output"])

    text = "row,from,to,half,odd,letter\n0,Ely,Rye,0.0,,a\n1,Rye,Par,0.5,1,é\n2,Par,Wem,1.0,,c\n"
    cgm.run(program, ranks=ranks, simulate=True)
    found = pickle.loads(pickle.dumps(solve(declaring(every_kind), ranks=ranks)))
    assert Path("out.csv").read_text() == text
    assert found.to_pandas().to_csv(index=False) == found.to_polars().write_csv() == text
    assert found.to_arrow(table="towns").to_pydict() == {"town": ["Ely", "Rye", "Par", "Wem"]}


def test_a_costly_table_is_made_only_on_request():
    plain, asked = (solve(declaring(every_kind), tables=names) for names in ([], "costly"))
    assert asked.to_arrow(table="costly").to_pylist() == [{"ranks": 2}]
    assert asked.ledger.rounds == plain.ledger.rounds + 1
    for names, table, cause in (
        ([], "costly", r"pass tables=\['costly'\]"),
        ([], "other", "declares output, towns, costly"),
        (["towns"], None, "pass table='towns'"),
        (["edges"], "towns", "not both"),
    ):
        with pytest.raises(cgm.InputError, match=cause):
            plain.to_arrow(*names, table=table)
    with pytest.raises(cgm.InputError, match="no table 'other'"):
        solve(declaring(every_kind), tables=["other"])


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (lambda graph, edges: [edges], "dict of tables"),
        (lambda graph, edges: {"output": edges}, "dict of one or more columns"),
        (lambda graph, edges: {"output": {"edge": edges}}, "one value per row"),
        (lambda graph, edges: {"output": {("a", "b", "c"): edges}}, "3 columns"),
        (lambda graph, edges: {"output": {"v": graph.vertices, "e": edges.layout}}, "in length"),
        (lambda graph, edges: {"output": {str(graph.machine.rank): [1]}}, "on all ranks"),
    ],
)
def test_a_faulty_declaration_is_named(tables, cause):
    with pytest.raises(cgm.InputError, match=cause):
        solve(declaring(tables))


@pytest.mark.job
def test_a_column_that_is_a_field_is_not_sent_twice():
    found = cgm.solve(algorithms.connected_components, ROADS, ranks=2)
    columns = found._tables["output"]
    assert columns["vertex"] is found._fields["vertices"]
    assert columns["component"] is found._fields["labels"]


def test_an_algorithm_keeps_its_own_options_and_says_when_it_needs_weights():
    @toolkit.needs_weights("limit")
    def algorithm(graph: cgm.Graph, limit=None, tables=None):
        assert (tables, graph.weights is None) == ("own", limit is None)
        return algorithms.connected_components(graph)

    assert solve(algorithm, [(1, 2, 0.5)], limit=1, tables="own").count == 1
    assert solve(algorithm, tables="own").count == 1


def reopened(state):
    solution = cgm.Solution.__new__(cgm.Solution)
    solution.__setstate__(state)
    return solution


@pytest.mark.parametrize(
    ("algorithm", "word", "options"),
    [
        ("biconnected_components", "Blocks", {}),
        ("component_levels", "ComponentLevels", {"min_weight": [1, 2], "weights": [1, 2, 0]}),
        ("euler_tour", "EulerTour", {}),
        ("optimize", "Optimum", {"problem": "matching"}),
        ("series_parallel", "Decomposition", {}),
        ("tree_functions", "TreeFunctions", {}),
    ],
)
def test_a_solution_that_names_its_table_by_a_word(algorithm, word, options):
    found = solve(getattr(algorithms, algorithm), **options)
    state = {name: value for name, value in vars(found).items() if name[0] != "_"}
    old = reopened(state | {"_fields": found._fields, "_keys": found._keys, "_table": word})
    assert old.to_arrow() == found.to_arrow()
    if word == "ComponentLevels":
        assert old.to_arrow("labels").column_names == ["vertex", "labels_1", "labels_2"]


def test_a_solution_of_the_first_release():
    fields = {"vertices": np.array([4, 7]), "labels": np.array([4, 4]), "count": 1}
    old = reopened(fields | {"_keys": {"labels": "vertices"}, "ledger": None})
    assert (old.count, old.to_dict("labels")) == (1, {4: 4, 7: 4})
    assert old.to_arrow().to_pydict() == {"vertex": [4, 7], "labels": [4, 4]}
