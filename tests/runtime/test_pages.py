"""Large arrays reuse one another's pages within a phase, and behave like any others."""

import os
import sys

import numpy as np
import pytest
from hypothesis import given
from numpy._core.multiarray import get_handler_name

import cgm
from cgm.runtime._pages import spare_bytes
from support import Cluster, generators, run_process, saved

with cgm.Machine().phase("probe"):
    pytestmark = pytest.mark.skipif(get_handler_name() != "cgm", reason="pages cannot be moved")
MIB = 1 << 20


def test_pages_are_kept_within_a_phase_and_no_longer():
    with cgm.Machine().phase("work"):
        parts = [np.ones(10 * MIB, np.uint8) for _ in range(3)]
        del parts
        assert spare_bytes() >= 30 * MIB
        whole = np.ones(35 * MIB, np.uint8)
        assert spare_bytes() == 0
        np.ones(5 * MIB, np.uint8)
    assert (spare_bytes(), get_handler_name(), whole.all()) == (0, "default_allocator", True)
    del whole
    assert spare_bytes() == 0


def test_spare_pages_make_way_for_small_arrays():
    with cgm.Machine().phase("work"):
        np.empty(20 * MIB, np.uint8)
        for _ in range(30):
            np.empty(MIB, np.uint8)
        assert spare_bytes() >= 20 * MIB
        kept = [np.empty(MIB, np.uint8) for _ in range(30)]
        assert (spare_bytes(), len(kept)) == (0, 30)


@given(generators)
def test_arrays_that_share_slabs_do_not_overlap(random):
    arrays = {}
    with cgm.Machine().phase("work"):
        np.empty(20 * MIB, np.uint8)
        for step in range(1, 100):
            array = np.zeros(int(2 ** random.uniform(15, 22)), np.uint8)
            assert not array.any()
            array[:] = step
            arrays[random.integers(12)] = step, array
    assert all((array == mark).all() for mark, array in arrays.values())
    del array, arrays
    assert spare_bytes() == 0


@pytest.mark.parametrize(
    ("ucx", "switch", "used"), [(13, "", False), (15, "", True), (15, "0", False)]
)
def test_old_ucx_or_a_variable_turns_it_off(scratch, ucx, switch, used):
    source = saved(f"void ucp_get_version(int *a, int *b, int *c) {{ *a = 1; *b = {ucx}; }}", "v.c")
    for name in "libucm.so.0", "libucp.so.0":
        run_process("cc", "-shared", "-fPIC", source, f"-Wl,-soname,{name}", "-o", name, check=True)
    script = """import cgm, ctypes, numpy
loaded = ctypes.CDLL("./libucm.so.0"), ctypes.CDLL("./libucp.so.0")
with cgm.Machine().phase("work"):
    print(numpy._core.multiarray.get_handler_name() == "cgm")"""
    done = run_process(sys.executable, "-c", script, env=os.environ | {"CGM_RECYCLE_PAGES": switch})
    assert done.stdout == f"{used}\n"


def allocator_after(preamble="", **variables):
    """That of a new process, which must also get a large job right."""
    script = f"""import numpy as np
from numpy._core import _multiarray_umath as private
from numpy._core.multiarray import get_handler_name
{preamble}
import cgm
from cgm.algorithms import connected_components
with cgm.Machine() as machine, machine.phase("work"):
    pairs = np.arange(2**20).reshape(-1, 2)
    assert connected_components(cgm.Graph.from_edges(machine, pairs)).count == 2**19
    print(get_handler_name(pairs.base))"""
    done = run_process(sys.executable, "-c", script, env=os.environ | variables)
    assert done.stderr == ""
    return done.stdout.strip()


def library(source, name):
    run_process("cc", "-shared", "-fPIC", saved(source, f"{name}.c"), "-o", name, check=True)
    return f"./{name}"


@pytest.mark.parametrize(
    ("function", "allocator"), [("munmap", "default_allocator"), ("other", "cgm")]
)
def test_a_library_that_replaces_munmap_turns_it_off(scratch, function, allocator):
    source = f"""#include <sys/syscall.h>
#include <unistd.h>
int {function}(void *start, size_t length) {{ return syscall(SYS_munmap, start, length); }}"""
    assert allocator_after(LD_PRELOAD=library(source, "cache.so")) == allocator


@pytest.mark.parametrize(
    "change",
    [
        "del private._ARRAY_API",
        "del private._get_madvise_hugepage",
        "private._ARRAY_API = None",
        "private._get_madvise_hugepage = lambda argument: True",
    ],
)
def test_it_does_without_numpys_private_names(change):
    # NumPy's own extensions need the table while they load.
    assert allocator_after(f"import numpy.random; {change}") == "default_allocator"


def test_another_abi_of_numpy_turns_it_off(scratch):
    source = "unsigned abi(void) { return 0x03000000; } void *table[] = {abi};"
    change = f"""import ctypes, numpy.random
wrap = ctypes.pythonapi.PyCapsule_New
wrap.restype = ctypes.py_object
private._ARRAY_API = wrap(ctypes.CDLL("{library(source, "numpy3.so")}").table, None, None)"""
    assert allocator_after(change) == "default_allocator"


def test_an_error_restores_the_allocator():
    with pytest.raises(MemoryError), cgm.Machine().phase("work"):
        np.empty(2**60, np.uint8)
    assert get_handler_name() == "default_allocator"


@given(generators)
def test_arrays_keep_their_contents(random):
    seed = random.integers(2**32)

    def program(machine):
        own, arrays = np.random.default_rng([seed, machine.rank]), {}
        with machine.phase("work"):
            for step in range(1, 16):
                size, slot = int(own.choice([0, 100, 5 * MIB, 13 * MIB]) * own.random()), step % 4
                mark, array = arrays.pop(slot, (0, np.zeros(0, np.uint8)))
                assert (array == mark).all()
                if own.random() < 0.5:
                    kept = min(size, len(array))
                    array.resize(size, refcheck=False)
                    assert (array[:kept] == mark).all()
                else:
                    array = np.zeros(size, np.uint8)
                    assert not array.any()
                array[:], arrays[slot] = step, (step, array)
                machine.share()
        return all((array == mark).all() for mark, array in arrays.values())

    assert Cluster(2).run(program) == [True, True]
