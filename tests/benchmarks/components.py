"""Shells, moorings and other programs' files."""

import tempfile
from pathlib import Path

from measure import EXAMPLES, benchmark, command, needs, seconds
from threadpoolctl import threadpool_limits


@benchmark
def meridian():
    """Assembling and reducing 200 elements, against one dense eigenproblem of that size."""
    import numpy as np
    import scipy.linalg

    from flexbuoy import Water
    from flexbuoy_plugins import Capsule

    shell = Capsule(radius=1, height=5, thickness=0.01, youngs_modulus=2e11, elements=200)
    matrix = np.cov(np.random.default_rng(0).normal(size=(420, 900)))
    peer = seconds(lambda: scipy.linalg.eigh(matrix, matrix @ matrix))
    elapsed = seconds(lambda: shell.build(Water()))
    print(f"{elapsed:.2f} s, {elapsed / peer:.0f} times the eigenproblem")


@benchmark
def as_made():
    """The examples' nonlinear static states, against the linear build of the same sphere afloat."""
    from flexbuoy import Case, Water
    from flexbuoy_plugins.shells.made.launching import launched
    from flexbuoy_plugins.shells.ritz import drawing_of, recipe_of
    from helpers import sphere

    with threadpool_limits(1):
        peer = seconds(lambda: sphere().build(Water()))
        for name in ("rubber-sphere", "air-bag", "submerged-membrane"):
            case = Case.load(EXAMPLES / f"{name}.toml").simulation
            shell, around = case.shell, (case.water or Water(), case.fittings)
            state = seconds(lambda s=shell, a=around: launched(recipe_of(s), drawing_of(s, *a), *a))
            whole = seconds(lambda s=shell, a=around: s.build(*a))
            print(
                f"{name}: equilibrium {state:.3f} s ({state / peer:.0f} times the peer); with its "
                f"modes {whole:.3f} s"
            )


@benchmark
def moorings():
    """A tabulated catenary against MoorPy's, and 300 s on three of them."""
    needs("moorpy", "moorings")
    import numpy as np

    from flexbuoy_plugins.forces.moorings.catenary import Catenary, Table

    line = Catenary(110, 170, 8.5e7)
    places = np.random.default_rng(0).normal([98, 28.5], 0.5, (3000, 2)).tolist()
    peer = seconds(lambda: [line.solved(*place) for place in places])
    table = Table(line, 98, 28.5)
    elapsed = seconds(lambda: [table(*place) for place in places])
    whole = command("run", EXAMPLES / "moored.toml")[0]
    print(f"{peer / elapsed:.0f} times faster than MoorPy; the example's command {whole:.1f} s")


@benchmark
def reading():
    """The largest outside cases, against numpy.loadtxt on the barge's .3 file, per megabyte."""
    import numpy as np

    from flexbuoy.support import collect_warnings
    from flexbuoy_plugins.tools.hydro.sources import read_any
    from helpers import outside_data

    plain = outside_data("wamit/barge_generalized_modes/barge.3")
    peer = seconds(lambda: np.loadtxt(plain, skiprows=1)) / (plain.stat().st_size / 1e6)
    print(f"peer: {peer * 1e3:.0f} ms per MB")
    for name in ("wamit/barge_generalized_modes", "nemoh/wecsim_rm3_2body_v3"):
        with collect_warnings():
            elapsed = seconds(lambda name=name: read_any(outside_data(name)))
        print(f"{name}: {elapsed:.2f} s, in which the peer reads {elapsed / peer:.0f} MB")


@benchmark
def device_from_files():
    """RM3 from its WAMIT files in 400 s of an irregular sea, against the sphere's command."""
    import tomli_w

    from devices import components, rm3

    tables = rm3(components("rm3/irregular")) | {"time": {"duration": 400, "ramp": 100}}
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "rm3.toml"
        case.write_text(tomli_w.dumps(tables), "utf-8")
        cases = case, EXAMPLES / "sphere.toml", EXAMPLES / "irregular.toml"
        ours, *peers = map(min, *([command("run", one)[0] for one in cases] for _ in range(3)))
    print(
        f"{ours:.1f} s: {ours / peers[0]:.2f} times the sphere in a regular wave, and "
        f"{ours / peers[1]:.2f} times the sphere in an irregular sea"
    )
