"""Inputs that cannot fit, and counts past 2³¹."""

import resource
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import cgm
from cgm.algorithms.biconnectivity import chains
from cgm.containers.ids.vertices import Vertices
from cgm.launch.arguments import build_parser
from cgm.launch.cli import main
from cgm.launch.commands import COMMANDS
from cgm.primitives.requests import Requests
from cgm.primitives.routing import Route
from cgm.runtime import memory
from cgm.runtime.layout import Layout
from support import SANITIZED, Cluster, run_cgm, saved

pytestmark = pytest.mark.usefixtures("scratch")

BANNER = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("components huge.mtx", "7.3 TiB"),
        ("components huge.gr", "6.9 EiB"),
        ("generate list --nodes 1000000000000 -o out.npy", "14.6 TiB"),
    ],
)
def test_a_declared_size_is_refused_with_its_memory(words, told, capsys):
    saved(f"{BANNER}{10**12} {10**12} 1\n1 2\n", "huge.mtx")
    saved(f"p edge {10**18 - 1} 1\ne 1 2\n", "huge.gr")
    assert main([*words.split(), "-n", "3", "--simulate"]) == 2
    assert f"needs at least {told} of memory" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["in.txt", "in.npy", "in.parquet", "in.cgm"])
def test_a_file_is_refused_before_it_is_read(name, monkeypatch, capsys):
    main(["generate", "grid", "--side", "200", "-o", "grid.npy"])
    main(["convert", "grid.npy", "-o", name])
    monkeypatch.setattr(memory, "host_memory", lambda: 500_000)
    assert main(["components", name, "-n", "3", "--simulate"]) == 2
    assert f"reading {name} needs at least" in capsys.readouterr().err


@pytest.mark.skipif(SANITIZED, reason="the sanitizer reserves terabytes of addresses")
def test_a_process_limit_counts_and_so_does_the_algorithm():
    limit = 4 << 30
    done = run_cgm(
        *["blocks", saved(f"{BANNER}{2**28} {2**28} 1\n1 2\n")],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
    )
    assert done.returncode == 2
    assert "blocks needs at least" in done.stderr


@pytest.mark.parametrize("name", [name for name, command in COMMANDS.items() if any(command.floor)])
@pytest.mark.parametrize("shape", ["isolated", "loops", "path"])
def test_floors_are_below_what_the_easiest_inputs_take(name, shape, monkeypatch):
    monkeypatch.setattr(chains, "_FEW", -1)  # only inputs too small to be refused go to one rank
    count, command = 50_000, COMMANDS[name]
    own = np.arange(count)
    np.save("in.npy", np.maximum(own - 1, 0) if shape == "path" else own)
    if command.floor[1] and shape != "path":
        vertices, edges = (count, 1) if shape == "isolated" else (2, count)
        Path("in.npy").write_text(f"{BANNER}{vertices} {vertices} {edges}\n" + "1 1\n" * edges)
    if name == "mst":
        ends = np.c_[own + 1, np.maximum(own, 1)] if shape == "path" else [(1, 1)] * edges
        size = count if shape == "path" else vertices
        head = BANNER.replace("pattern", "integer") + f"{size} {size} {len(ends)}\n"
        Path("in.npy").write_text(head + "".join(f"{u} {v} 1\n" for u, v in ends))
    if name == "evaluate":
        Path("in.npy").unlink()
        saved("node,op,left,right,value\n" + "".join(f"{i},,,,1\n" for i in own), "in.npy")
    if name == "label":
        np.save("in.npy", np.zeros((100, count), bool))
    queries = [saved("0 0\n")] * (name == "lca")
    options = build_parser().parse_args(
        [name, "in.npy", *queries, *["--format", "csv"] * (name == "evaluate")]
    )
    tracemalloc.start()
    try:
        given, _ = command.read(cgm.Machine(), options)
        tracemalloc.reset_peak()
        command.solve(given, options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0 < command.least_bytes(given) <= peak


def test_numbers_and_counts_past_32_bits():
    size = 5 * 2**32 + 3
    wanted = np.array([0, 2**31 - 1, 2**31, 2**32 + 1, size - 1])

    def program(machine):
        layout = Layout.even(machine, size)
        assert machine.total(layout.count) == size == Layout.of(machine, layout.count).size
        (arrived,) = Route.to_owners(layout, wanted).send(wanted)
        assert ((layout.start <= arrived) & (arrived < layout.stop)).all()
        requests = Requests(layout, wanted)
        vertices = Vertices(layout, lowest=7)
        assert vertices.numbers_of(vertices.ids_of(wanted)).tolist() == wanted.tolist()
        return requests.reply(requests.indices * 3).tolist()

    assert Cluster(3).run(program) == [(wanted * 3).tolist()] * 3
