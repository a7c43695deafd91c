"""Builds the Cython kernels; everything else is in pyproject.toml."""

import multiprocessing
import os
import subprocess
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# One copy of Cython's memoryview code, in place of one per kernel.
SHARED = "cgm._shared"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}


def target_flags(compiler: Sequence[str]) -> list[str]:
    """The flag for x86's popcount instruction, if that is the only processor we build for."""
    # A cross build names its target in _PYTHON_HOST_PLATFORM, which overrides the host's here.
    if not sysconfig.get_platform().endswith(("x86_64", "amd64", "universal2")):
        return []
    # CC, CFLAGS and ARCHFLAGS are in the command, and a universal build compiles once per -arch.
    probe = "#ifndef __x86_64__\n#error\n#endif\n"
    line = [*compiler, "-mpopcnt", "-fsyntax-only", "-x", "c", "-"]
    refused = subprocess.run(line, input=probe, text=True, capture_output=True).returncode
    return [] if refused else ["-mpopcnt"]


class BuildForTarget(build_ext):
    def build_extensions(self) -> None:
        self.compiler.compiler_so += target_flags(self.compiler.compiler_so)
        super().build_extensions()


def extension(source: Path, flags: Sequence[str]) -> Extension:
    parts = source.with_suffix("").parts
    name = ".".join(parts if parts[0] == "cgm" else ("cgm", *parts))
    return Extension(name, [str(source)], extra_compile_args=list(flags))


def build(
    flags: Sequence[str] = ("-O3", "-g0"), folder: str = "build", **directives: object
) -> None:
    sources = sorted(path for top in ("cgm", "algorithms") for path in Path(top).rglob("*.pyx"))
    setup(
        ext_modules=cythonize(
            [
                Extension(SHARED, ["cgm/_shared.c"], extra_compile_args=["-O1", "-g0"]),
                *(extension(source, flags) for source in sources),
            ],
            build_dir=f"{folder}/cython",
            nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
            shared_utility_qualified_name=SHARED,
            compiler_directives=DIRECTIVES | directives,
        ),
        cmdclass={"build_ext": BuildForTarget},
        options={"build": {"build_base": folder}, "build_ext": {"parallel": os.cpu_count()}},
    )


if __name__ == "__main__":
    build()
