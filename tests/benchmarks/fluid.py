"""The fluid solver on rings, against Capytaine's own classes."""

import json
from pathlib import Path

from measure import EXAMPLES, OPTIONS, benchmark, command, seconds, settings
from release import both, report
from threadpoolctl import threadpool_limits


@benchmark
def bem():
    """A sweep against RotationSymmetricMesh: as many rings, a lid and the same modes."""
    from sweep_timing import SPHERES, sweep_of

    from flexbuoy_plugins import Capytaine
    from flexbuoy_plugins.hydro.green import green_function
    from helpers import relative_error
    from peers import stock_body, stock_coefficients

    green_function()  # its threads can be limited only once it is loaded
    script, codes = Path(__file__).with_name("sweep_timing.py"), both()
    for rings in list(SPHERES)[: 1 if OPTIONS.short else None]:
        sweep, stock, rounds, answers = sweep_of(rings), [], [], []
        body = stock_body(sweep.surface, rings, 48)

        def solve(body=body, sweep=sweep, answers=answers):
            answers.append(stock_coefficients(body, sweep))

        for _ in range(OPTIONS.repeats):
            with threadpool_limits(1):
                stock.append(seconds(solve, 1) / len(sweep.frequencies))
            rounds.append([json.loads(code.python(script, rings).output) for code in codes])
        swept, single = (
            [min(times[key] for times in own) for own in zip(*rounds, strict=True)]
            for key in ("sweep", "single")
        )
        miss = relative_error(Capytaine(rings=rings).solve(sweep).damping, answers[0].damping)
        print(
            f"{rings} x 48 panels, {len(sweep.names)} modes: stock {min(stock) * 1e3:.1f} ms per "
            f"frequency; our damping differs from its by {miss:.0e}"
        )
        report("  in a sweep", *(1e3 * one for one in swept), unit="ms")
        report("  one frequency with meshing", *(1e3 * one for one in single), unit="ms")
        ours, theirs = (min(stock) / one for one in swept)
        wanted = "; wanted: 60" * (rings == 20)
        print(f"  the sweep is {ours:.0f} times faster than stock; released: {theirs:.0f}{wanted}")


@benchmark
def freedoms():
    """Harmonics against harmonic 0; six freedoms against RotationSymmetricMesh, and heave alone."""
    import numpy as np

    from flexbuoy import Body, HydroProblem, Water
    from flexbuoy_plugins import Capytaine
    from flexbuoy_plugins.hydro.green import import_capytaine
    from helpers import RIGID, problem, simulation, sphere
    from peers import stock_body, stock_coefficients

    frequencies, solver = np.linspace(0.5, 6, 48), Capytaine(rings=24, cache=False)
    round_one, wavy = (problem(sphere(harmonics=top), frequencies) for top in (0, 4))
    free = simulation(shell=RIGID, body=Body(freedoms="all")).model(refine=False).structure
    rigid = HydroProblem(
        names=free.names, surface=free.surface, water=Water(), frequencies=frequencies
    )
    round_body, stock = stock_body(free.surface.rigid(), 24, 48), import_capytaine()
    body = stock.FloatingBody(
        round_body.mesh,
        stock.rigid_body_dofs(rotation_center=(0, 0, 0)),
        lid_mesh=round_body.lid_mesh,
    )
    with threadpool_limits(1):
        alone, five, six = (
            seconds(lambda one=one: solver.solve(one), 10) for one in (round_one, wavy, rigid)
        )
        peer = seconds(lambda: stock_coefficients(body, rigid), 1)
    print(f"harmonics 0 to 4: {five * 1e3:.0f} ms, {five / alone:.1f} times harmonic 0")
    print(f"six freedoms: {six * 1e3:.0f} ms, {peer / six:.0f} times faster than stock")
    case = EXAMPLES / "irregular.toml"
    peer = command("run", case)[0]
    elapsed, memory, _ = command("run", case, *settings(body__freedoms="all", shell__harmonics=4))
    print(f"the command: {elapsed:.1f} s, {elapsed / peer:.1f} times heave alone; {memory:.0f} MB")


@benchmark
def arrays():
    """Nine flexible buoys against stock Capytaine on the same rings and modes; then a hundred."""
    import attrs
    import numpy as np

    from flexbuoy import Layout
    from flexbuoy_plugins import Capytaine
    from flexbuoy_plugins.hydro.green import green_function
    from helpers import relative_error, simulation, sphere
    from peers import stock_array, stock_coefficients

    green_function()
    rings, sectors = (8, 8) if OPTIONS.short else (12, 20)
    layout = Layout(rows=3, columns=3, spacing=20)
    model = simulation(array=layout, hydro=Capytaine(rings=rings)).model(refine=False)
    one, solver, found = model.problem(np.array([2.0])), model.solver, []
    sweep = attrs.evolve(one, frequencies=np.linspace(0.8, 4, 48))
    body = stock_array(sphere().build(model.water).surface, rings, sectors, layout.places)
    with threadpool_limits(1):
        stock = seconds(lambda: found.append(stock_coefficients(body, one)), 1)
        single, ours = seconds(lambda: solver.solve(one), 10), seconds(lambda: solver.solve(sweep))
    miss = relative_error(solver.solve(one).excitation, found[0].excitation)
    print(
        f"9 x {rings} x {sectors} panels, {len(one.names)} modes: stock {stock:.1f} s a frequency; "
        f"one frequency {single * 1e3:.0f} ms ({stock / single:.0f}x); in a sweep "
        f"{ours / 48 * 1e3:.1f} ms ({48 * stock / ours:.0f}x); forces differ by {miss:.1%}"
    )
    grid = settings(array__rows=10, array__columns=10, array__spacing=20)
    steady = EXAMPLES / "irregular.toml", *settings(coupler__type="frequency-domain")
    peer, (elapsed, memory, _) = command("run", *steady)[0], command("run", *steady, *grid)
    print(f"100 in a spectrum: {elapsed:.1f} s, {elapsed / peer:.1f} times one; {memory:.0f} MB")
