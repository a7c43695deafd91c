"""Optional libraries that are installed, but cannot be loaded."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tifffile

from cgm.io.extras import failure_to_load
from support import run_process

pytestmark = pytest.mark.usefixtures("scratch")

BROKEN = """
import sys
from cgm.launch.cli import main

class Finder:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            raise {error}("failed to map\\n a segment")

sys.meta_path.insert(0, Finder())
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize(
    ("module", "error", "line"),
    [
        ("pyarrow.lib", "ImportError", "components in.parquet -n 3 --simulate"),
        ("pyarrow._parquet", "OSError", "inspect in.parquet"),
        ("pyarrow._parquet", "OSError", "label in.npy --regions out.parquet"),
        ("tifffile.tifffile", "AttributeError", "label in.tif"),
        ("numcodecs.zstd", "ValueError", "label in.npy -o out.zarr"),
    ],
)
def test_one_line_names_the_library(module, error, line):
    pytest.importorskip(module)
    pq.write_table(pa.table({"source": [1], "target": [2]}), "in.parquet")
    np.save("in.npy", np.eye(2))
    tifffile.imwrite("in.tif", np.eye(2))
    done = run_process(sys.executable, "-c", BROKEN.format(error=error), module, *line.split())
    (message,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert f"cannot load {module.partition('.')[0]}: failed to map a segment" in message


def test_other_errors_are_left_alone():
    for call in lambda: pq.read_table("absent"), lambda: __import__("absent"):
        with pytest.raises((OSError, ImportError)) as caught:
            call()
        assert failure_to_load(caught.value) is None
