"""How long a user waits for a command that has little to do."""

import site
import tempfile
from functools import partial
from pathlib import Path

from coupling import TWO_WAY, against_release
from measure import OPTIONS, OURS, alternating, benchmark, settings
from release import COMMIT, both, report

# The bare packages put off most of their work, so the peer depends on which parts are named.
_IMPORTS = (
    "numpy, scipy.integrate, scipy.interpolate, xarray, matplotlib.figure",  # as the release loads
    "numpy, scipy.linalg, xarray, matplotlib.pyplot",
    "numpy, scipy, xarray, matplotlib",
)


@benchmark
def quick_answers():
    """Help, the version and a misspelt key."""
    codes = both()

    def misspelt(code):
        case = code.examples / "irregular.toml"
        return code.command("run", case, *settings(shell__radious=2), status=2)

    for label, call in {
        "--help": lambda code: code.command("--help"),
        "--version": lambda code: code.command("--version"),
        "a misspelt key": misspelt,
    }.items():
        runs = alternating(*(partial(call, code) for code in codes), repeats=2 * OPTIONS.repeats)
        report(label, *(one.elapsed for one in runs), "0.3 s")


@benchmark
def warm_start():
    """The one-way command for 300 s of RS09, over importing NumPy, SciPy, xarray and Matplotlib."""
    answers = against_release("irregular", [], 300)[1]
    ours, released, *peers = alternating(
        *(partial(code.command, "run", code.examples / "irregular.toml") for code in both()),
        *(partial(OURS.python, "-c", f"import {names}") for names in _IMPORTS),
        repeats=2 * OPTIONS.repeats,
    )
    report("the whole command", ours.elapsed, released.elapsed)
    print(answers)
    for names, (peer, *_) in zip(_IMPORTS, peers, strict=True):
        print(
            f"over `import {names}`, {peer:.2f} s: {ours.elapsed / peer:.2f} times; {COMMIT}: "
            f"{released.elapsed / peer:.2f} times"
        )
    print("wanted: 1.5 times, where the release takes 1.9")


@benchmark
def first_run():
    """The first run ever on a machine, less a later one: tables, fonts and compiling."""
    kinds = {
        "one-way": [],
        "two-way": TWO_WAY,
        "on 3-D panels": settings(hydro__method="3-d", hydro__rings=8, hydro__sectors=16),
    }
    for label, changes in list(kinds.items())[: 1 if OPTIONS.short else None]:
        rounds = [
            [time for code in both() for time in _first_and_later(code, changes)]
            for _ in range(OPTIONS.repeats)
        ]
        first, later, released_first, released_later = map(min, zip(*rounds, strict=True))
        print(
            f"{label}: {first - later:.1f} s more ({first:.1f} against {later:.1f} s); {COMMIT}: "
            f"{released_first - released_later:.1f} s more ({released_first:.1f} against "
            f"{released_later:.1f} s); wanted: at most 8 s more"
        )


def _first_and_later(code, changes):
    """Their times (s) in a new home. The buoys differ slightly, so that no solve is reused."""
    with tempfile.TemporaryDirectory() as home:
        caches = "XDG_CACHE_HOME", "MPLCONFIGDIR", "CAPYTAINE_CACHE_DIR", "FLEXBUOY_CACHE_DIR"
        environment = {name: Path(home) / name for name in (*caches, "NUMBA_CACHE_DIR")}
        environment |= dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA"), home)
        environment |= {"PYTHONUSERBASE": site.getuserbase()}
        case = code.examples / "irregular.toml", *changes, *settings(time__duration=30)
        return [
            code.command("run", *case, f"--set=shell.radius={size}", environment=environment)[0]
            for size in (2, 2.001)
        ]
