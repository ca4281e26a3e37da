"""Prints the figures of validation.md: `python tests/benchmarks/accuracy.py [NAME ...]`."""

import sys
from pathlib import Path
from unittest import SkipTest

import numpy as np
from measure import needs

sys.path.insert(0, str(Path(__file__).parents[1]))
import flexbuoy_plugins as parts
import helpers
import references
import varied
from flexbuoy.coupling import respond

SECTIONS = {}


def section(function):
    SECTIONS[function.__name__] = function
    return function


@section
def rigid():
    table, mass = references.HULME, 1025 * 2 / 3 * np.pi * 8
    frequencies = np.sqrt(table[:, 0] * 9.81 / 2)
    solved = parts.Capytaine().solve(helpers.problem(helpers.RIGID, frequencies))
    ours = np.column_stack([solved.added_mass[:, 0, 0], solved.damping[:, 0, 0] / frequencies])
    print("Hulme, largest miss in A and B:", np.abs(ours / mass - table[:, 1:]).max(axis=0))
    for name, (period, height, duration, heave, energy) in references.TABLE_3_RIGID.items():
        sea = parts.RegularWave(height=height, period=period)
        run = helpers.simulation(shell=helpers.RIGID, sea=sea).run(duration)
        print(
            f"{name}: heave {run.heave_peak_to_peak / heave - 1:+.2%}, energy "
            f"{run.energy / energy - 1:+.2%}"
        )
    print("OES 1 m decay, rms m:", references.oes_decay_errors(1))
    print("Kramer, rms over drop:", references.kramer_error())


@section
def flexible():
    for period, height, reference in references.CALCULIX_POWERS:
        sea = parts.RegularWave(height=height, period=period)
        power = helpers.expected_power(helpers.simulation(sea=sea).model())
        print(f"{period} s: {power:.1f} W against {reference} W, {power / reference - 1:+.2%}")
    print(
        "gain at 10 GPa:", helpers.simulation(shell=helpers.sphere(youngs_modulus=1e10)).run().gain
    )


@section
def edges():
    print("can, power and rigid power:", np.abs(references.can_power_errors()).max(axis=0))
    print("open tube, heave:", np.abs(references.open_tube_errors()).round(4))
    ours, table = references.disc_heave()
    for value, row in zip(ours, table, strict=True):
        bounds = f"{row['heave_low']:.2f} to {row['heave_high']:.2f}"
        print(f"disc, {row['period_s']} s: {value:.3f} against {row['heave']:.3f} ({bounds})")


@section
def estimates():
    found = [varied.errors(varied.varied_case(seed))[:2] for seed in range(130)]
    estimated, true = np.transpose(found, (1, 0, 2))
    print("largest true error where the resolution is open:", np.delete(true, np.s_[2::3], 0).max())
    ratios = (true / estimated)[true > 0.003]
    print(f"true over estimated, of the {len(ratios)} above 0.3 %:", ratios.min(), ratios.max())


@section
def time_domain():
    frequency = 2 * np.pi / 2.5
    for method in (
        parts.Exponential,
        parts.RungeKutta4,
        parts.RungeKutta45,
        parts.GeneralizedAlpha,
    ):
        for radiation in ("state-space", "convolution"):
            case = helpers.simulation(
                sea=parts.RegularWave(height=0.2, period=2.5),
                coupler=parts.OneWay(radiation=radiation),
                integrator=method(),
            )
            run, exact = case.run(75, ramp=10), respond(case.model(), np.array([frequency]))
            ratio = helpers.phasor(run, frequency) / 0.1 / exact.motion[0, 0]
            print(
                f"{method.type_name}, {radiation}: {abs(ratio) - 1:+.3%}, "
                f"{np.angle(ratio, deg=True):+.3f} deg, balance "
                f"{run.summary['energy_balance']['residual']:+.3%}"
            )


@section
def large_motions():
    couplers = parts.OneWay(), parts.TwoWay(), parts.TwoWay(follow_heave=False)
    for label, coupler in zip(("one-way", "two-way", "fixed radiation"), couplers, strict=True):
        drops = [references.oes_decay_errors(drop, coupler=coupler) for drop in (1, 5)]
        print(label, "Kramer 0.1 D:", round(references.kramer_error(coupler=coupler), 4))
        for name in ("NREL (CFD)", "Marin (NLin)"):
            print(f"  {name}, 1 m and 5 m:", [errors[name] for errors in drops])
        case = references.kramer_simulation(coupler=coupler)
        heave = case.run(1.1, initial_heave=0.15, sample_interval=0.004).dataset["heave"] / 0.15
        late = heave.sel(time=slice(0.4, None))
        extremes = heave.min(), heave.idxmin() / 0.7561, late.max(), late.idxmax() / 0.7561
        print("  Kramer 0.5 D, first trough and crest with their times:", np.round(extremes, 3))


@section
def back_ends():
    responses = references.five_metre_responses()
    for name, response in responses.items():
        ratio = response / responses["WAMIT"]
        amplitude, phase = np.abs(np.abs(ratio) - 1).max(), np.abs(np.angle(ratio, deg=True)).max()
        print(f"{name} against WAMIT: {amplitude:.2%}, {phase:.2f} deg")


@section
def linearisation():
    needs("pytest", "test")
    from validation.test_linearisation import errors

    for force, *seas in errors():
        print(force, *(f"{miss:+.1%}{'*' * doubted}" for miss, doubted in seas))


if __name__ == "__main__":
    for name in sys.argv[1:] or SECTIONS:
        print(f"== {name}")
        try:
            SECTIONS[name]()
        except SkipTest as missing:
            print(missing)
