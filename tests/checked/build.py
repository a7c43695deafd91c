"""setup.py with bounds checks and AddressSanitizer, for `make test-checked`."""

import runpy
from pathlib import Path
from unittest import mock

from Cython.Compiler.ExprNodes import AmpersandNode, BufferIndexNode, SimpleCallNode

FLAGS = ["-O1", "-g1", "-fsanitize=address", "-fno-omit-frame-pointer"]
DIRECTIVES = {"boundscheck": True, "initializedcheck": True, "show_performance_hints": False}


def allow_pointers_to_the_end():
    """As in C, `&a[len(a)]` is sound, and so is `&a[0]` of an empty array.

    Cython checks these as if they were reads, and has no option for it, so we change its classes.
    What goes through the pointer is left to the sanitizer.
    """
    analyse, entry_of = AmpersandNode.analyse_types, BufferIndexNode.buffer_entry

    def analyse_types(node, scope):
        node = analyse(node, scope)
        node.operand.only_addressed = True
        return node

    def buffer_entry(node):
        entry = entry_of(node)
        if getattr(node, "only_addressed", False):
            limits = [f"({length} + 1)" for length in entry.get_buf_shapevars()]
            entry.get_buf_shapevars = lambda: limits
        return entry

    AmpersandNode.analyse_types, BufferIndexNode.buffer_entry = analyse_types, buffer_entry


def allow_any_prefetch():
    """`prefetch(&a[b[i]])` reads b, which is checked, but cannot fault on a."""
    analyse, look_up = SimpleCallNode.analyse_types, BufferIndexNode.buffer_lookup_code

    def analyse_types(node, scope):
        node = analyse(node, scope)
        if getattr(getattr(node, "function", None), "name", None) == "prefetch":
            address = node.args[0]
            if isinstance(address, AmpersandNode):
                address.operand.only_prefetched = True
        return node

    def buffer_lookup_code(node, code):
        unchecked = {"boundscheck": False} if getattr(node, "only_prefetched", False) else {}
        with mock.patch.dict(code.globalstate.directives, unchecked):
            return look_up(node, code)

    SimpleCallNode.analyse_types = analyse_types
    BufferIndexNode.buffer_lookup_code = buffer_lookup_code


if __name__ == "__main__":
    allow_pointers_to_the_end()
    allow_any_prefetch()
    build = runpy.run_path(str(Path(__file__).parents[2] / "setup.py"))["build"]
    build(FLAGS, "build/checked", **DIRECTIVES)
