"""The public surface is pinned. What public_api.txt lists may grow, and must keep working."""

import argparse
import dataclasses
import inspect

import cgm
from cgm import algorithms, toolkit
from cgm.launch.arguments import build_parser
from support import ROOT

# Set by constructors, so that no class shows them.
ATTRIBUTES = {
    cgm.Machine: ["rank", "ranks", "ledger"],
    cgm.DistributedArray: ["local"],
    cgm.VertexArray: ["local", "vertices"],
    cgm.Graph: ["vertices", "edges", "weights", "multigraph", "edge_layout"],
    cgm.Forest: ["vertices", "parents", "root"],
    cgm.LinkedLists: ["nodes", "successors", "weights"],
    cgm.BinaryForest: ["nodes", "children"],
    cgm.Image: ["shape", "local"],
    cgm.Vertices: ["layout"],
    toolkit.Layout: ["size", "counts", "offsets", "dtype", "count", "start", "stop"],
    toolkit.Requests: ["indices", "values", "control"],
    toolkit.Route: ["counts", "incoming", "control"],
    toolkit.Halo: ["places"],
    cgm.AdjacencyMatrix: ["vertices"],
}
OF_VERTICES = {"local", "named", "ids_of", "numbers_of", "names_of"}
OF_VERTICES |= {"appearing_in", "column", "id_array", "of_ids", "describe"}


def signature(function):
    found = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(name, value):
    if not inspect.isclass(value):
        yield name + signature(value)
        return
    yield name
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    yield from (f"{name}.{field.name}" for field in fields if field.name[0] != "_")
    for key in ATTRIBUTES.get(value, ()):
        assert any(key in kind.__init__.__code__.co_names for kind in value.__mro__[:-1])
        yield f"{name}.{key}"
    for key, member in vars(value).items():
        if value is cgm.Vertices and key not in OF_VERTICES:
            continue
        if key[0] != "_" and isinstance(member, property):
            yield f"{name}.{key}"
        elif key[0] != "_" and callable(getattr(value, key)):
            yield f"{name}.{key}{signature(getattr(value, key))}"


def flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
    options = sorted(set(parser._option_string_actions) - {"-h", "--help"})
    yield " ".join([parser.prog, *options])


def surface():
    for module in cgm, algorithms, toolkit:
        for name in module.__all__:
            if name not in ("Array", "ENDS", "Table", "Tables"):  # neither classes nor functions
                yield from members(f"{module.__name__}.{name}", getattr(module, name))
    yield from flags(build_parser())


def test_the_surface_is_the_pinned_one():
    assert list(surface()) == (ROOT / "tests/public_api.txt").read_text().splitlines()


def test_the_options_of_algorithms_are_keywords():
    for name in algorithms.__all__:
        if inspect.isfunction(function := getattr(algorithms, name)):
            for each in inspect.signature(function).parameters.values():
                assert each.default is each.empty or each.kind is each.KEYWORD_ONLY, name
