"""The compiler's flags follow the machine that the kernels are built for."""

import os
import runpy
import shutil
import sys

import pytest

from support import ROOT, run_process, saved

# A compiler for any processor. Like Apple's, it compiles once for each -arch.
COMPILER = """#!/bin/sh
processors=$(echo "$@" | tr ' ' '\\n' | sed -n '/^-arch$/{n;p;}')
case "$*" in
*-fsyntax-only*)
    source=$(cat)
    for processor in ${processors:-$PROCESSOR}; do
        echo "$source" | cc -undef -D__${processor}__ -fsyntax-only -x c - || exit 1
    done;;
*) echo "$@" >> commands; exit 1;;
esac
"""


@pytest.fixture(autouse=True)
def compiler(scratch):
    saved(COMPILER, "compiler")
    (scratch / "compiler").chmod(0o755)


@pytest.mark.parametrize(
    ("platform", "processor", "archflags", "expected"),
    [
        ("linux-x86_64", "x86_64", "", True),
        ("linux-x86_64", "aarch64", "", False),
        ("linux-aarch64", "aarch64", "", False),
        ("linux-aarch64", "x86_64", "", False),
        ("macosx-11.0-universal2", "arm64", "-arch x86_64", True),
        ("macosx-11.0-universal2", "x86_64", "-arch arm64 -arch x86_64", False),
        ("macosx-11.0-x86_64", "x86_64", "-arch arm64", False),
    ],
)
def test_popcnt_follows_the_target(monkeypatch, platform, processor, archflags, expected):
    monkeypatch.setenv("PROCESSOR", processor)
    monkeypatch.setenv("_PYTHON_HOST_PLATFORM", platform)
    target_flags = runpy.run_path(str(ROOT / "setup.py"))["target_flags"]
    assert target_flags(["./compiler", *archflags.split()]) == ["-mpopcnt"] * expected


def test_the_build_asks_the_compiler_that_it_uses(scratch):
    (scratch / "cgm").mkdir()
    shutil.copy(ROOT / "setup.py", scratch)
    cross = {"CC": "./compiler", "CFLAGS": "-arch x86_64", "_PYTHON_HOST_PLATFORM": "linux-x86_64"}
    done = run_process(sys.executable, "setup.py", "build_ext", env=os.environ | cross)
    assert "-mpopcnt" in (scratch / "commands").read_text(), done.stderr
