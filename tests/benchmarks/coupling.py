"""Runs in time, as whole commands."""

import csv
import json
import math
import statistics
import tempfile
from functools import partial
from pathlib import Path

from measure import EXAMPLES, OPTIONS, OURS, alternating, benchmark, command, seconds, settings
from release import both, report

TWO_WAY = settings(coupler__type="two-way", coupler__interval=0.05)
_HISTORIES = """
import sys, xarray
data = xarray.open_dataset(sys.argv[1])
print(sum(one.nbytes for one in data.variables.values() if "time" in one.dims) / 2**20)
"""


def run(code, example, changes, duration, *more):
    case = code.examples / f"{example}.toml"
    return code.command("run", case, *changes, *settings(time__duration=duration), "--json", *more)


def against_release(example, changes, duration):
    """The best Runs of this code and of the release, and a line on how their answers differ."""
    codes = both()
    for code in codes:  # so that no table is left to build, and nothing to compile
        run(code, example, changes, 5)
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / name for name in ("ours", "released")]
        runs = alternating(
            *(
                partial(run, code, example, changes, duration, "--out", folder)
                for code, folder in zip(codes, folders, strict=True)
            )
        )
        ours, released = map(_heave, folders)
    summaries = [json.loads(one.output) for one in runs]
    power, height = (
        summaries[0][key] / summaries[1][key] - 1 for key in ("mean_power", "heave_peak_to_peak")
    )
    shared = ours.keys() & released.keys()
    misses = statistics.fmean((ours[time] - released[time]) ** 2 for time in shared)
    miss = math.sqrt(misses / statistics.fmean(released[time] ** 2 for time in shared))
    return runs, (
        f"  against the release: mean power {power:+.3%}, heave peak to peak {height:+.3%}, heave "
        f"at {len(shared)} times {miss:.3%} rms; {runs[0].memory:.0f} MB against "
        f"{runs[1].memory:.0f}"
    )


def _heave(folder):
    with open(folder / "timeseries.csv", encoding="utf-8") as file:
        return {round(float(row["time"]), 6): float(row["heave"]) for row in csv.DictReader(file)}


@benchmark
def two_way_irregular():
    """RS09, 256 components, learned and updated every 0.05 s."""
    duration = 20 if OPTIONS.short else 300
    first, answers = against_release("irregular", TWO_WAY, duration)
    times = [one.elapsed for one in first]
    report(f"the whole command for {duration} s", *times, "3.5 times")
    print(answers)
    longer, answers = against_release("irregular", TWO_WAY, 3 * duration)
    further = [(one.elapsed - time) / 2 for one, time in zip(longer, times, strict=True)]
    report(f"each further {duration} s, up to {3 * duration} s", *further, "10 times")
    print(answers)


@benchmark
def two_way_regular():
    """RS06, with a real solve every 0.05 s."""
    sea = settings(coupler__updates="solved", sea__period=2.5, sea__height=0.194)
    runs, answers = against_release("sphere", TWO_WAY + sea, 20 if OPTIONS.short else 300)
    ours, released = (json.loads(one.output)["fluid_solves"] for one in runs)
    label = f"the whole command, {ours} real solves against {released}"
    report(label, *(one.elapsed for one in runs), "3 times")
    print(answers)


@benchmark
def two_way_freedoms():
    """Two-way in RS09, in six freedoms with harmonics to 4, against heave alone."""
    free = TWO_WAY + settings(body__freedoms="all", shell__harmonics=4)
    duration = 20 if OPTIONS.short else 300
    run(OURS, "irregular", free, 5)  # so that nothing is left to compile
    heave, six = alternating(
        *(partial(run, OURS, "irregular", changes, duration) for changes in (TWO_WAY, free))
    )
    print(
        f"{duration} s: {six.elapsed:.1f} s and {six.memory:.0f} MB; heave alone: "
        f"{heave.elapsed:.1f} s; {six.elapsed / heave.elapsed:.1f} times; wanted: at most 4"
    )


@benchmark
def plain_python():
    """Two-way in RS09 with a force, an integrator or a coupler that is written in Python."""
    script = Path(__file__).with_name("python_parts.py")
    for part in ("force", "integrator", "coupler"):
        runs = [code.python(script, part, 5 if OPTIONS.short else 100) for code in both()]
        (ours, power), (released, known) = (map(float, one.output.split()) for one in runs)
        report(f"a Python {part}", ours, released)
        print(f"  against the release: mean power {power / known - 1:+.3%}")


@benchmark
def two_way_interval():
    """One interval with a real solve, against the same on stock Capytaine."""
    from threadpoolctl import threadpool_limits

    from flexbuoy import Timing
    from flexbuoy_plugins import Capytaine, RegularWave, TwoWay
    from flexbuoy_plugins.hydro.green import green_function
    from helpers import simulation
    from peers import StockCapytaine

    green_function()  # its threads can be limited only once it is loaded
    coupler = TwoWay(interval=0.05, updates="solved")

    def per_interval(hydro, duration):
        case = simulation(sea=RegularWave(height=0.194, period=2.5), hydro=hydro)
        model = case.model(Timing(duration=duration))
        with threadpool_limits(1):
            return seconds(lambda: coupler.couple(model), 2) / (duration / 0.05)

    ours, stock = per_interval(Capytaine(), 10), per_interval(StockCapytaine(), 0.5)
    print(f"{ours * 1e3:.2f} ms; on stock Capytaine {stock * 1e3:.0f} ms ({stock / ours:.0f}x)")


@benchmark
def one_way():
    """The whole command in a 256-component sea: longer, finer and stiffer."""
    cases = {"300 s": {}, "300 s, 10 GPa": {"shell__youngs_modulus": 1e10}}
    if not OPTIONS.short:
        cases["3000 s"] = {"time__duration": 3000}
        cases["3 h at 20 Hz, 5000 components"] = {
            "time__duration": 10800,
            "time__sample_interval": 0.05,
            "sea__components": 5000,
        }
    for label, changes in cases.items():
        elapsed, memory, _ = command("run", EXAMPLES / "irregular.toml", *settings(**changes))
        print(f"{label}: {elapsed:.1f} s, {memory:.0f} MB")


@benchmark
def memory():
    """Peak memory against duration, beside the size of the histories that the result keeps."""
    durations = (20, 60) if OPTIONS.short else (300, 1800, 10800)
    for label, changes in (("one-way", []), ("two-way", TWO_WAY)):
        run(OURS, "irregular", changes, 5)  # compiling takes memory too
        for duration in durations:
            with tempfile.TemporaryDirectory() as folder:
                elapsed, peak, _ = run(OURS, "irregular", changes, duration, "--out", folder)
                kept = float(OURS.python("-c", _HISTORIES, Path(folder) / "result.nc").output)
            if duration == durations[0]:
                least_peak, least_kept = peak, kept
            print(
                f"{label}, {duration} s: peak {peak:.0f} MB ({peak - least_peak:+.0f}); histories "
                f"{kept:.1f} MB ({kept - least_kept:+.1f}); in {elapsed:.1f} s"
            )
