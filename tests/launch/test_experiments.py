import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

import cgm
from cgm.launch.cli import main
from cgm.launch.experiments import sweep
from cgm.launch.experiments.results import Costs, Run, load_results
from cgm.launch.experiments.subjects import SUBJECTS, Method
from support import run_cgm, saved

pytestmark = pytest.mark.usefixtures("scratch")

VERSION_1 = """\
version,algorithm,method,family,size,ranks,seed,transport,items,rounds,bound,max_h,words
1,rank,compression,random,64,2,0,simulated,64,5,29,40,99
"""


def answer(line, capsys):
    assert main([*line.split(), "--json"]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", SUBJECTS)
def test_every_family_and_method_runs_within_its_bound(name, capsys):
    runs = answer(f"rounds {name} --ranks 3 --sizes 200 --families all --methods all", capsys)[
        "runs"
    ]
    assert len(runs) == len(SUBJECTS[name].families) * len(SUBJECTS[name].chosen(["all"]))
    assert all(0 < run["rounds"] <= (run["bound"] or 999) for run in runs)


@pytest.mark.slow
def test_rounds_meet_their_aims_on_64_ranks(capsys):
    line = "rounds rank components blocks --ranks 64 --sizes 131072 --families adversarial"
    runs = answer(f"{line} --methods compression,clipped,tarjan-vishkin", capsys)["runs"]
    assert all(run["rounds"] <= aim for run, aim in zip(runs, [40, 100, 250], strict=True))


def test_an_interrupted_sweep_resumes(monkeypatch, capsys):
    line, measured, measure = "rounds rank --ranks 2,3 --sizes 99,300 -o out.csv", [], sweep.measure

    def interrupted(subject, run):
        measured.append(run)
        if len(measured) == 4:
            raise KeyboardInterrupt
        return measure(subject, run)

    monkeypatch.setattr(sweep, "measure", interrupted)
    assert main(line.split()) == 130
    with Path("out.csv").open("a") as file:
        file.write("1,rank,pointer-ju")
    assert main([*line.split(), "--plot", "out.png"]) == 0
    assert "[12/12] rank, pointer-jumping, random, n = 300, p = 3" in capsys.readouterr().err
    assert (len(measured), len(load_results("out.csv"))) == (13, 12)
    assert Image.open("out.png").width > 1000


def test_stored_results_of_version_1_open():
    run = Run("rank", "compression", "random", 64, 2, 0, "simulated")
    assert load_results(saved(VERSION_1)) == {run: Costs(64, 5, 29, 40, 99)}


@pytest.mark.parametrize("name", ["rank", "components"])
def test_a_wrong_answer_ends_the_sweep(name, monkeypatch, capsys):
    subject = SUBJECTS[name]
    right = subject.methods[subject.compared_with[-1]].run

    def wrong(given):
        result = right(given)
        (result.labels if subject.labels else result.ranks).local[-1] += 1
        return result

    methods = subject.methods | {subject.compared_with[-1]: Method(wrong)}
    monkeypatch.setitem(SUBJECTS, name, replace(subject, methods=methods))
    assert main(["rounds", name, "--ranks", "2", "--sizes", "50", "-o", "out.csv"]) == 1
    assert "verification failed" in capsys.readouterr().err
    assert len(load_results("out.csv")) == 2


@pytest.mark.job
def test_real_ranks_give_the_same_counts(capsys):
    line = "rounds components --methods clipped --ranks 3 --sizes 3000 -o out.csv"
    answer(line, capsys), answer(f"{line} --mpi", capsys)
    simulated, real = load_results("out.csv").values()
    assert simulated == real


@pytest.mark.job
def test_a_probe_predicts_a_simulated_ledger(capsys):
    probe = json.loads(run_cgm("probe", "-n", 2, "-o", "probe.json", "--json").stdout)
    answer(f"components {saved('1 2')} -n 5 --simulate --ledger ledger.json", capsys)
    found = answer("ledger ledger.json --probe probe.json --plot timeline.svg", capsys)
    rows = cgm.Ledger.from_dict(json.loads(Path("ledger.json").read_text())).rows
    expected = sum(
        row.compute_seconds + probe["g"] * (row.h + row.kept) + probe["L"] for row in rows
    )
    assert found["predicted_seconds"] == pytest.approx(expected)
    assert "measured_seconds" not in found
    assert "on 2 ranks; not a measurement" in found["prediction"]
    assert "<svg" in Path("timeline.svg").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rounds sort", "unknown algorithm 'sort'"),
        ("rounds rank --methods clipped", "unknown method 'clipped'"),
        ("rounds rank --families grid", "unknown family 'grid'"),
        ("rounds --ranks 9999", "can be simulated"),
        ("rounds --plot out.gif", "end it in .png"),
        ("rounds -o precious.csv", "does not hold the results"),
        ("rounds -o later.csv", "format version 2"),
        ("probe", "pass -n 2"),
        ("probe -n 2 --simulate", "no network"),
        ("ledger precious.csv", "not JSON"),
        ("ledger ledger.json --gap 1e-9", "both --gap and --latency"),
        ("ledger ledger.json --probe ledger.json", "not the result of `cgm probe`"),
    ],
)
def test_bad_usage(line, cause, capsys):
    saved("a,b", "precious.csv")
    saved(VERSION_1.replace("\n1,", "\n2,"), "later.csv")
    main(["generate", "grid", "--side", "2", "-o", "grid.npy", "--ledger", "ledger.json"])
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err
    assert Path("precious.csv").read_text() == "a,b"


@pytest.mark.parametrize("subject", SUBJECTS)
def test_a_method_has_the_same_name_in_its_own_command(subject, capsys):
    with pytest.raises(SystemExit):
        main(["components" if subject == "matrix" else subject, "--help"])
    choices = re.search(r"--method \{(\S+)\}", capsys.readouterr().out)[1].split(",")
    assert set(SUBJECTS[subject].methods) <= set(choices)


@pytest.mark.parametrize(
    ("named", "flags"),
    [
        ("components --method unclipped-contract", "components --method contract --no-clip"),
        (
            "components --method deterministic-contract",
            "components --method bounded-contract --deterministic",
        ),
        ("ears --method open", "ears --open"),
    ],
)
def test_such_a_name_does_what_its_flags_do(named, flags, capsys):
    saved("".join(f"{i} {(i + step) % 40}\n" for i in range(40) for step in (1, 7)))
    one, other = (answer(f"{line} in.txt -n 3 --simulate", capsys) for line in (named, flags))
    assert (one["rounds"], one["max_h"]) == (other["rounds"], other["max_h"])
