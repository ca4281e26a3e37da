"""The disk cache of compiled code costs time when it fails, and never a result."""

import os
import subprocess
import sys

import pytest

INNER = "from flexbuoy.support import compiled\n@compiled\ndef inner(x):\n    return x + {}\n"
OUTER = """
from flexbuoy.support import compiled
from inner import inner
@compiled
def outer(x):
    return 2 * inner(x)
print(outer(1.0), sum(outer._dispatcher.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_code_is_kept_but_not_trusted_once_it_is_damaged_or_what_it_calls_has_changed(tmp_path):
    def run(cache=tmp_path / "cache"):
        variables = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "outer.py"],
            cwd=tmp_path,
            env=variables,
            capture_output=True,
            text=True,
        )
        assert not done.stderr
        return done.stdout.split()

    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)
    assert run() == ["4.0", "0"] and run() == ["4.0", "1"]
    for path in (tmp_path / "cache").rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert run() == ["4.0", "0"] and run() == ["4.0", "1"]
    (tmp_path / "inner.py").write_text(INNER.format(2))
    assert run() == ["6.0", "0"]
    (tmp_path / "__pycache__").write_text("not a folder")
    assert run(tmp_path / "inner.py" / "cache")[0] == "6.0"
