"""Power matrices and sweeps."""

import json
import tempfile
from pathlib import Path

from measure import EXAMPLES, OPTIONS, benchmark, command, seconds, settings


def year_of_records(folder):
    import numpy as np

    random, site = np.random.default_rng(0), Path(folder) / "year.csv"
    year = np.column_stack([random.gamma(4, 0.3, 8766), random.uniform(4, 16, 8766)])
    rows = [
        f"{np.datetime64('2024-01-01T00:00') + np.timedelta64(hour, 'h')},{h:.3f},{t:.3f}"
        for hour, (h, t) in enumerate(year)
    ]
    site.write_text("\n".join(["time,Hs (m),Tp (s)", *rows]))
    return site


@benchmark
def two_way_matrix():
    """A two-way matrix of 6 x 6 cells of 600 s, with annual energy, on every core."""
    count, duration = (2, 40) if OPTIONS.short else (6, 600)
    case = EXAMPLES / "irregular.toml", *settings(coupler__type="two-way")
    command("run", *case, *settings(time__duration=5))  # so that nothing is left to compile
    elapsed, _, output = command(
        "matrix",
        *case,
        *settings(time__duration=duration),
        f"--heights=0.1:1.1:{count}",
        f"--periods=2.5:6:{count}",
        f"--site={EXAMPLES / 'site.csv'}",
        "--json",
    )
    print(f"{count} x {count} cells of {duration} s: {elapsed:.1f} s; wanted: 90 s on two cores")
    summary = json.loads(output)
    energy, warnings = summary["site"]["annual_energy"] / 3.6e9, summary["warnings"]
    print(f"{energy:.3f} MWh a year", *warnings, sep="\n  ")


@benchmark
def studies():
    """Whole commands, against one time-domain run of the same buoy."""
    case = EXAMPLES / "irregular.toml"
    peer = command("run", case)[0]
    print(f"peer, one run: {peer:.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        site = year_of_records(folder)
        count = 2 if OPTIONS.short else 40
        variants = (
            f"--vary=shell.youngs_modulus=2e6:2e8:{count}:log",
            "--vary=shell.thickness=0.08:0.2:25",
        )
        for label, arguments in {
            "20 x 20 matrix, best damping, 8766 records": [
                "matrix",
                case,
                "--best-damping",
                "--site",
                site,
            ],
            f"{25 * count} material variants": ["sweep", case, "--linear", *variants],
        }.items():
            elapsed, memory, _ = command(*arguments)
            print(f"{label}: {elapsed:.1f} s ({elapsed / peer:.1f} runs), {memory:.0f} MB")


@benchmark
def orifice():
    """A 20 x 20 matrix and a year of records with a quadratic turbine, against a linear one."""
    from flexbuoy import Case
    from flexbuoy_plugins import power_matrix, read_site

    quadratic = {"forces.0.resistance": 0, "forces.0.quadratic_resistance": 5000}
    with tempfile.TemporaryDirectory() as folder:
        year = year_of_records(folder)
        site = read_site(year)
        for name in ("air-bag", "submerged-membrane"):
            path, times = EXAMPLES / f"{name}.toml", []
            for changes in ({}, quadratic):
                case = Case.load(path, changes)
                options = [f"--set={key}={value}" for key, value in changes.items()]
                whole = command("matrix", path, "--site", year, *options)[0]
                times.append((whole, seconds(lambda case=case: power_matrix(case, site=site), 2)))
            for label, linear, other in zip(("command", "function"), *times, strict=True):
                print(f"{name}, {label}: {other:.1f} s, {other / linear:.1f} times {linear:.1f} s")
