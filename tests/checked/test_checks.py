"""The checked build finds the faults that it is meant to find, and allows what is sound."""

import os
import sys

import pytest

from cgm.runtime import _pages
from support import ROOT, SANITIZED, run_process, saved

pytestmark = pytest.mark.skipif(not SANITIZED, reason="only for make test-checked")

KERNEL = """
cdef extern from *:
    void prefetch "__builtin_prefetch"(const void*)

def read(char[::1] a, int i): return a[i]
def point(char[::1] a, int i): return <size_t>&a[i]
def follow(char[::1] a, int i): return (&a[0])[i]
def ahead(char[::1] a, int i): prefetch(&a[i])
def ahead_of_read(char[::1] a, int i): prefetch(&a[a[i]])
cdef char silently(char[::1] a, int i) noexcept nogil: return a[i]
def helped(char[::1] a, int i): return silently(a, i)
"""


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faulty")
    (folder / "cgm").mkdir()
    saved(KERNEL, folder / "cgm/faulty.pyx")
    unsanitized = os.environ | {"LD_PRELOAD": "", "PYTHONMALLOC": "", "CC": "gcc"}
    words = ROOT / "tests/checked/build.py", "build_ext", "--build-lib", "lib"
    run_process(sys.executable, *words, cwd=folder, env=unsanitized, check=True)
    (folder / "lib/cgm/__init__.py").touch()
    return folder / "lib"


def test_the_suite_runs_on_the_checked_kernels():
    assert "build/checked" in _pages.__file__


@pytest.mark.parametrize(
    ("function", "index", "complaint"),
    [
        ("read", 7, None),
        ("read", 8, "IndexError"),
        ("helped", 8, "Exception ignored in"),
        ("point", 8, None),
        ("point", 9, "IndexError"),
        ("follow", 8, "heap-buffer-overflow"),
        ("ahead", -99, None),
        ("ahead_of_read", 8, "IndexError"),
    ],
)
def test_faults_are_reported(faulty, function, index, complaint):
    script = f"import numpy; from cgm.faulty import *; {function}(numpy.zeros(8, 'i1'), {index})"
    done = run_process(sys.executable, "-c", script, env=os.environ | {"PYTHONPATH": str(faulty)})
    assert complaint in done.stderr if complaint else done.stderr == ""
