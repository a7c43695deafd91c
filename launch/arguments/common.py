"""The options that several commands share."""

import argparse
from typing import Any

from .values import any_number, names_list, number, whole_number


def add_command(commands: Any, name: str, about: str, details: str = "") -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        name,
        help=about,
        description=f"{about[0].upper()}{about[1:]}. {details}",
        allow_abbrev=False,
    )
    return command


def add_job_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("-n", dest="ranks", type=whole_number(1, 2**24), metavar="P", help="start P ranks")
    add("--simulate", action="store_true", help="run the ranks as threads, without MPI")
    add(
        "--timeout",
        type=number(0.1, 1e8),
        metavar="SECONDS",
        help="the longest wait for a silent rank",
    )
    add("--json", action="store_true", help="print the summary as JSON")


def add_run_options(command: argparse.ArgumentParser, columns: str, writes: bool = False) -> None:
    add_job_options(command)
    add = command.add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        required=writes,
        help=f"write the table ({columns}) as .tsv, .csv, .txt, .npy, .parquet or, in parts, "
        ".parquet/; - prints it"
        if columns
        else "write the image as .npy, .tif or .zarr",
    )
    add("--ledger", metavar="FILE", help="write the cost of every round as JSON")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress during long runs (default: on a terminal)",
    )


def add_input_options(command: argparse.ArgumentParser, graph: bool) -> None:
    add = command.add_argument_group("overriding what is detected in the input").add_argument
    formats = (
        "edges csv tsv konect mtx metis dimacs graph6 pajek graphml gml sif lgl adjlist "
        "newick nexus swc ncbi npy npz parquet arrow jsonl xlsx cgm"
    )
    add("--format", metavar="NAME", help=", ".join(formats.split()))
    add(
        "--columns",
        type=names_list,
        metavar="A,B",
        help="the two columns to read, by name or counted from 1; A+B,C+D for ids of two each",
    )
    add("--delimiter", metavar="C", help="such as , or ::, or 'tab', 'space' or 'ctrl-a'")
    add("--quote", metavar="C", help="what encloses a cell, or 'none'")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header")
    add("--skip-rows", type=whole_number(0), metavar="N", help="skip so many lines first")
    add("--comments", metavar="CHARS", help="what starts a comment line, or 'none'; default: #%%")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift-jis")
    add("--ids", choices=["numbers", "names"], help="what the ids are")
    add("--missing", metavar="WORDS", help="what stands for no id, such as NULL,0; or 'none'")
    if graph:
        add(
            "--two-sided",
            action=argparse.BooleanOptionalAction,
            help="whether the two columns hold ids of different things",
        )
        add("--threshold", type=any_number, metavar="T", help="a dense matrix's edges are above T")
