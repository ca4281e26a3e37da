"""Benchmarks of the flexbuoy that is installed. They print figures, and assert nothing.

Some also run an earlier release, taken from this clone's history. One that lacks an extra or
outside data says so, and is skipped.
"""

import argparse
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from unittest import SkipTest

from measure import BENCHMARKS, OPTIONS

sys.path.insert(1, str(Path(__file__).resolve().parents[1]))
# Each imports slow libraries only inside its benchmarks: a child's peak memory starts at ours.
SUBJECTS = "coupling", "starting", "fluid", "panels", "studies", "damping", "components"


def parser():
    listing = [f"{name}: {one.__doc__.splitlines()[0]}" for name, one in BENCHMARKS.items()]
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="of those below; default: all")
    parser.add_argument("--short", action="store_true", help="only try them, on small sizes")
    parser.add_argument(
        "--repeats", type=int, metavar="N", help="turns of which the best counts; default: 2"
    )
    parser.add_argument("--wecopttool", metavar="PYTHON", help="a Python that has WecOptTool")
    return parser


def run(name):
    print(f"== {name}: {BENCHMARKS[name].__doc__.splitlines()[0]}")
    start = time.perf_counter()
    try:
        BENCHMARKS[name]()
    except SkipTest as reason:
        print(f"Skipped: {reason}.")
    else:
        print(f"({time.perf_counter() - start:.0f} s)")


def main():
    sys.stdout.reconfigure(line_buffering=True)
    for subject in SUBJECTS:
        import_module(subject)
    OPTIONS.repeats = None
    parser().parse_intermixed_args(namespace=OPTIONS)
    OPTIONS.repeats = max(OPTIONS.repeats or (1 if OPTIONS.short else 2), 1)
    if unknown := [name for name in OPTIONS.names if name not in BENCHMARKS]:
        raise SystemExit(f"There is no benchmark '{unknown[0]}'. See --help for their names.")
    if len(OPTIONS.names) == 1:
        return run(OPTIONS.names[0])
    options = [word for word in sys.argv[1:] if word not in OPTIONS.names]
    failed = [
        name  # each in a process of its own, which starts small
        for name in OPTIONS.names or BENCHMARKS
        if subprocess.run([sys.executable, __file__, name, *options], check=False).returncode
    ]
    if failed:
        raise SystemExit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
