"""The lower bound on pyarrow."""

import sys

from cgm.io.extras import OLDEST_PYARROW
from support import ROOT, run_process, saved


def test_the_package_asks_for_the_same_version():
    assert f'"pyarrow>={OLDEST_PYARROW}"' in (ROOT / "pyproject.toml").read_text()


def test_an_older_one_is_named(scratch, monkeypatch):
    (scratch / "old/pyarrow-17.0.0.dist-info").mkdir(parents=True)
    saved("Name: pyarrow\nVersion: 17.0.0\n", "old/pyarrow-17.0.0.dist-info/METADATA")
    monkeypatch.setenv("PYTHONPATH", str(scratch / "old"), prepend=":")
    words = "components", saved("1 2\n"), "-o", "out.parquet"
    done = run_process(sys.executable, "-m", "cgm.launch", *words)
    assert done.returncode == 2
    assert f"needs pyarrow {OLDEST_PYARROW} or newer, and 17.0.0 is installed" in done.stderr
