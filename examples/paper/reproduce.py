"""Regenerate tables 1, 3, 4 and 5 and the figures of Shabara and Abdelkhalik's paper."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from paper_cases import FORMULATIONS, compute
from paper_figures import draw_all
from paper_values import SEAS, TABLE_1, TABLE_3, TABLE_4, TABLE_5

from flexbuoy.support import atomic_path, progress


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def comparison(title, paper, results):
    """Table 3 or 5. Each cell is the paper's value, then `published`, then `consistent`."""
    rows = []
    for name in SEAS:
        row, printed = [name], paper.get(name)
        columns = (
            ("heave_peak_to_peak", 1, ".3f"),
            ("velocity_peak_to_peak", 1, ".3f"),
            ("energy", 1e-3, ".1f"),
        )
        for index, (key, factor, form) in enumerate(columns):
            for flexible in (0, 1):
                values = [printed and printed[1 + 2 * index + flexible]]
                values += [
                    (run if flexible else run.get("rigid", {})).get(key) for run in results[name]
                ]
                row.append(cell([value and value * factor for value in values], form))
        gains = [
            100 * (run["energy"] / run["rigid"]["energy"] - 1) if "energy" in run else None
            for run in results[name]
        ]
        rows.append([*row, cell([printed and printed[-1], *gains], "+.1f")])
    quantities = ("heave (m)", "velocity (m/s)", "energy (kJ)")
    header = [f"{kind} {quantity}" for quantity in quantities for kind in ("Rigid", "Flexible")]
    return table(title, ["Sea", *header, "Gain in energy (%)"], rows)


def cell(values, form):
    return " / ".join("none" if value is None else format(value, form) for value in values)


def report(results, share):
    def pair(kind, name, interval=None):
        return [results[kind, name, formulation, interval, share] for formulation in FORMULATIONS]

    intervals = [
        [
            f"{interval:g}",
            cell([value, *(run.get("heave") for run in pair("two-way", "RS09", interval))], ".4f"),
        ]
        for interval, value in TABLE_1.items()
    ]
    couplings = []
    for name, (hours, error) in TABLE_4.items():
        runs = pair("two-way", name, 0.05)
        differences = cell([error, *(run.get("difference") for run in runs)], "+.2f")
        couplings.append(
            [
                name,
                differences,
                f"{hours:g} h / " + cell([run.get("seconds") for run in runs], ".0f") + " s",
            ]
        )
    failures = [
        f"- {job[:4]}: {run['failure']}\n" for job, run in results.items() if "failure" in run
    ]
    return "\n".join(
        [
            "Each cell is the paper's value / `published` / `consistent`. "
            "Motions are peak to peak.\n",
            table("Table 1: the coupling interval", ["Interval (s)", "Heave (m)"], intervals),
            comparison(
                "Table 3: regular waves", TABLE_3, {name: pair("regular", name) for name in SEAS}
            ),
            table(
                "Table 4: two-way against one-way",
                ["Sea", "Energy difference (%)", "Two-way time"],
                couplings,
            ),
            comparison(
                "Table 5: irregular waves",
                TABLE_5,
                {name: pair("irregular", name) for name in SEAS},
            ),
            *failures,
        ]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("paper-results"))
    parser.add_argument(
        "--share", type=float, default=1.0, help="of each duration, for a quick look"
    )
    arguments = parser.parse_args()
    entries = [("two-way", name, 0.05) for name in SEAS]
    entries += [("two-way", "RS09", interval) for interval in list(TABLE_1)[1:]]
    entries += [(kind, name, None) for kind in ("regular", "irregular") for name in SEAS]
    jobs = [
        (kind, name, formulation, interval, arguments.share)
        for kind, name, interval in entries
        for formulation in FORMULATIONS
    ]
    arguments.out.mkdir(parents=True, exist_ok=True)
    draw_all(arguments.out, arguments.share)
    results = {}
    with (
        ProcessPoolExecutor(mp_context=get_context("spawn")) as pool,
        progress("Tables", len(jobs)) as done,
    ):
        for job, result in zip(jobs, pool.map(compute, jobs), strict=True):
            results[job] = result
            done(len(results))
    text = report(results, arguments.share)
    with atomic_path(arguments.out / "tables.md") as scratch:
        scratch.write_text(text, encoding="utf-8")
    print(f"{text}\nTables and figures are in {arguments.out}")


if __name__ == "__main__":
    main()
