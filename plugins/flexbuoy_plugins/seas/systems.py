"""A sea of several wave systems, such as a swell and a wind sea."""

from collections.abc import Iterator

import attrs
import numpy as np

from flexbuoy import InputError, Sea, Waves, fields
from flexbuoy.support import located
from flexbuoy_plugins.seas.spectra import MOST_COMPONENTS, ParametricSea, RandomSea

_MOST_SYSTEMS = 16


@attrs.frozen(kw_only=True)
class WaveSystems(Sea):
    """The sum of several seas, such as a swell and a wind sea, each with its own heading.

    Random ones are independent of each other. An elevation record cannot be among them.
    """

    type_name = "systems"

    systems: tuple[Sea, ...] = fields.components(
        "The seas to add up, each as a [[sea.systems]] table", Sea, most=_MOST_SYSTEMS
    )

    def __attrs_post_init__(self) -> None:
        if any(isinstance(sea, WaveSystems) for sea in self.systems):
            raise InputError("systems: one of them has systems of its own. Put all in one list.")

    def waves(self) -> Waves:
        parts = [part for part in self._parts() if not part.still]
        if len(parts) < 2:
            return parts[0] if parts else self.systems[0].waves()
        if (count := sum(len(part.frequencies) for part in parts)) > MOST_COMPONENTS:
            raise InputError(
                f"systems: their {count} components are past the limit of {MOST_COMPONENTS}. Give "
                "each fewer."
            )
        whole = _sum(parts)
        if whole.height <= 1e-9 * max(part.height for part in parts):
            raise InputError('systems: their waves cancel. For no waves, use type = "still".')
        # The main heading is that of the highest system, which may be no component's own.
        heading = max(parts, key=lambda part: part.variances.sum()).heading
        whole = attrs.evolve(whole, heading=heading)
        expected = [part.expected for part in parts if part.repeat_period]
        if not expected:
            return whole
        if locked := [part for part in parts if not part.repeat_period]:
            expected.append(_sum(locked))
        sizes = [len(part.frequencies) for part in expected]
        ensemble = Waves(
            frequencies=np.concatenate([part.frequencies for part in expected]),
            amplitudes=np.concatenate([part.amplitudes for part in expected]),
            headings=np.concatenate([part.directions for part in expected]),
            independent=np.arange(sum(sizes)) < sum(sizes) - sizes[-1] * bool(locked),
        )
        repeat = None if locked else max(part.repeat_period or 0 for part in parts)
        return attrs.evolve(whole, ensemble=ensemble, repeat_period=repeat)

    def _parts(self) -> Iterator[Waves]:
        """Random systems get unlike seeds and frequencies, or they would interfere for ever."""
        seeds, grids = set(), set()
        for index, sea in enumerate(self.systems):
            if isinstance(sea, RandomSea):
                while sea.seed in seeds:
                    sea = attrs.evolve(sea, seed=(sea.seed + 1) % 2**63)
                seeds.add(sea.seed)
            with located(f"systems.{index}: "):
                waves = sea.waves()
                if waves.record is not None:
                    raise InputError("an elevation record is a whole sea. Use it by itself.")
                if isinstance(sea, ParametricSea) and waves.frequencies.tobytes() in grids:
                    shift = np.diff(waves.frequencies[:2])[0] * index / len(self.systems)
                    lowest, highest = waves.frequencies[[0, -1]] + shift
                    waves = attrs.evolve(sea, min_frequency=lowest, max_frequency=highest).waves()
            grids.add(waves.frequencies.tobytes())
            yield waves.turned(np.radians(sea.heading_degrees))


def _sum(parts: list[Waves]) -> Waves:
    names = "frequencies", "amplitudes", "directions"
    return Waves.of(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
