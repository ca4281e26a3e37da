"""The best passive damping of a rigid sphere, against WecOptTool."""

import json
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from unittest import SkipTest

from measure import OPTIONS, benchmark, seconds, timed

_RADIUS, _START = 2.0, 8000.0  # m; the damping from which both tools search, N s/m


def _seas():
    """Amplitudes (m) at the multiples of a frequency (Hz), which is how WecOptTool takes a sea.

    It cannot hold a wave at its last frequency, so that has none.
    """
    import numpy as np

    step, peak = 0.02, 0.25
    ratios = peak / (step * np.arange(1, 36))
    spectrum = 5 / 16 * 0.464**2 / peak * ratios**5 * np.exp(-1.25 * ratios**4)
    return {
        "regular, 0.278 m and 3 s": (1 / 3, [0.139, 0.0]),
        "Bretschneider, 0.464 m and 4 s": (step, [*np.sqrt(2 * spectrum * step), 0.0]),
    }


@benchmark
def optimal_damping():
    """The same sphere and wave components in each tool. No time includes imports."""
    python = OPTIONS.wecopttool or (find_spec("wecopttool") and sys.executable)
    if not python:
        raise SkipTest(
            "it needs WecOptTool. Install that in an environment of its own, and give its Python "
            "with --wecopttool"
        )
    for label, (step, amplitudes) in _seas().items():
        task = {"radius": _RADIUS, "start": _START, "step": step, "amplitudes": amplitudes}
        task |= {"rings": 8 if OPTIONS.short else 20, "repeats": OPTIONS.repeats}
        script = Path(__file__).with_name("wecopttool_damping.py")
        theirs = json.loads(timed([python, script, json.dumps(task)]).output.splitlines()[-1])
        ours = _ours(step, amplitudes)
        print(label)
        for one in (ours, theirs):
            print(
                f"  {one['tool']}: {one['damping']:.0f} N s/m, {one['power']:.2f} W; "
                f"{one['whole']:.3g} s with the hydrodynamics, {one['search']:.3g} s without"
            )
        damping, power, whole, search = (
            theirs[key] / ours[key] for key in ("damping", "power", "whole", "search")
        )
        print(
            f"  its damping differs by {damping - 1:+.2%} and its power by {power - 1:+.2%}; it "
            f"takes {whole:.0f} and {search:.0f} times as long"
        )


def _ours(step, amplitudes):
    """By the search of `matrix --best-damping`, at the resolution that error control chooses."""
    from flexbuoy import Simulation
    from flexbuoy.support import one_thread
    from flexbuoy_plugins import ComponentsFile, Damper, LegendreSphere
    from flexbuoy_plugins.tools.linear import RANDOM_PEAK, LinearBuoy

    def search(model):
        waves = model.waves
        buoy = LinearBuoy(model, waves.frequencies, best_damping=True)
        return buoy.figures(waves.variances[None], RANDOM_PEAK)

    rows = [f"{1 / (step * n)},{one},0" for n, one in enumerate(amplitudes, 1) if one > 1e-9]
    with tempfile.TemporaryDirectory() as folder, one_thread():
        path = Path(folder) / "waves.csv"
        path.write_text("\n".join(["period (s),amplitude (m),phase (deg)", *rows]))

        def model():
            shell, sea = LegendreSphere(radius=_RADIUS, rigid=True), ComponentsFile(path=path)
            return Simulation(shell=shell, sea=sea, forces=[Damper(damping=_START)]).model()

        best = search(solved := model())  # a model keeps its coefficients
        return {
            "tool": f"flexbuoy, {solved.solver.rings} rings",
            "damping": best["damping"][0],
            "power": best["mean_power"][0],
            "whole": seconds(lambda: search(model())),
            "search": seconds(lambda: search(solved)),
        }
