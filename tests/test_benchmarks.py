"""The benchmarks must start from a plain install, and say why they skip."""

import subprocess
import sys

from helpers import ROOT

WITHOUT_EXTRAS = """
import runpy, sys
sys.modules.update(pytest=None, wecopttool=None, moorpy=None)
sys.path[:0] = "benchmarks", "."
import devices, helpers, peers
sys.argv[0] = "benchmarks/run.py"
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def test_without_pytest_a_benchmark_runs_as_far_as_the_tool_that_it_lacks():
    arguments = [sys.executable, "-c", WITHOUT_EXTRAS, "optimal_damping"]
    output = subprocess.check_output(arguments, cwd=ROOT / "tests", text=True)
    assert "Skipped: it needs WecOptTool" in output
