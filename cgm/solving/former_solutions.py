"""The stored form of the solutions of earlier releases, which pickles hold. It never changes."""

from typing import Any

import numpy as np

from ..containers.declared_tables import ENDS, MAIN, Table

# Such a solution has a word for its table, in place of the table: here, the field of each column.
_FIELDS: dict[str, Table] = {
    "Bipartition": {"vertex": "vertices", "side": "sides"},
    "Blocks": {ENDS: "edges", "block": "labels"},
    "Chordality": {"vertex": "order"},
    "Components": {"vertex": "vertices", "component": "labels"},
    "Ears": {ENDS: "edges", "ear": "labels"},
    "EulerTour": {ENDS: "arcs"},
    "Evaluation": {"node": "vertices", "value": "values"},
    "ListRanks": {"node": "vertices", "rank": "ranks"},
    "MinimumSpanningForest": {ENDS: "edges", "weight": "weights"},
    "SpanningForest": {ENDS: "edges"},
    "TreeFunctions": {"vertex": "vertices"}
    | {name: name for name in ("parent", "depth", "preorder", "postorder", "size")},
    "TwoEdgeComponents": {"vertex": "vertices", "component": "labels"},
}


def updated(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a solution of today."""
    if "_fields" not in state:  # the first release kept plain arrays, and the names of their keys
        fields = {name: value for name, value in state.items() if name not in ("_keys", "ledger")}
        keys = {name: [fields[key]] for name, key in state["_keys"].items() if key in fields}
        state = state | {"_fields": fields, "_keys": keys}
    word, fields = state.pop("_table", None), state["_fields"]
    suffixes = fields["names"] if word == "ComponentLevels" else ()
    tables = {MAIN: _table(word, fields, suffixes)} if word else {}
    return state | {"_tables": tables, "_suffixes": suffixes}


def _table(word: str, fields: dict[str, Any], suffixes: tuple[str, ...]) -> Table:
    if suffixes:
        names = tuple(f"component_{suffix}" for suffix in suffixes)
        return {"vertex": fields["vertices"], names: fields["labels"]}
    if word == "Optimum":
        by_edge = fields["problem"].chooses_edges
        return {ENDS: fields["chosen_edges"]} if by_edge else {"vertex": fields["chosen_vertices"]}
    if word == "Decomposition":
        return {
            "node": range(len(fields["kinds"])),
            "kind": np.array(list("ESPG"))[fields["kinds"]],
            ("left", "right"): np.ma.masked_less(fields["forest"], 0),
            ENDS: fields["terminals"],
        }
    table = {key: fields[name] for key, name in _FIELDS[word].items()}
    if word in ("Chordality", "EulerTour"):
        return {"position": range(len(*table.values())), **table}
    return table
