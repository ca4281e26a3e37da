"""Fatigue damage at every station of a wall."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, warn
from flexbuoy._fatigue.cycles import MOMENTS, count_cycles, gaussian_rate, sinusoid_rate
from flexbuoy._fatigue.planes import normal_weights
from flexbuoy._fatigue.table import Fatigue
from flexbuoy._sea.timing import YEAR
from flexbuoy._structure.stress import StressField

_ROWS = 16_384  # times at once, so that a long history is not copied whole
_BLOCK = 1_000_000  # values worked on at once
_MOST_EXTRAPOLATED = 0.2  # of the damage; past it, the guessed part of the curve shows in the life
_LEAST_MARGIN = 1e-3  # Goodman's 1 - mean / ultimate, held finite for a wall that has broken
_ENDLESS = 1e-100  # annual damage; less is underflow or round-off


class WallFatigue:
    """A life curve applied to a wall, which turns its motion into damage at each station.

    `Model.wall_fatigue` gives that of a case. A station's signal is the normal stress or strain on
    its critical plane. Of all its faces and planes, two are tried: that on which the signal varies
    most, and that on which its rate does.

    Damage is Miner's sum for a year of the given motion, so that 1 is failure. It has a last axis
    of two: all of it, and the part from ranges outside the curve's points. Both add up over seas.

    Args:
        fatigue: The life curve.
        field: The wall's stress, at stations all round it, as `StressField.spun` gives it.

    Raises:
        InputError: There is no field, it lacks the strain that the curve needs, or the wall is past
            its ultimate stress or strain at rest.
    """

    def __init__(self, fatigue: Fatigue, field: StressField | None) -> None:
        if field is None:
            raise InputError(
                "[fatigue]: this shell has no stress field, being rigid or given without stresses. "
                "Use a flexible shell that has one, or take the table out."
            )
        if (values := getattr(field, fatigue.quantity)) is None:
            raise InputError(
                "fatigue.strain_points: this shell gives stress but no strain. Give the curve as "
                "stress_points."
            )
        self._table, self._curve, self._field = fatigue, fatigue._curve, field
        self._ultimate = fatigue.ultimate_stress or fatigue.ultimate_strain or np.inf
        self._static, self._maps = (
            fatigue.stress_concentration * values[at] for at in np.s_[0, 1:]
        )
        self._planes = normal_weights(values.shape[-1])
        # The variance on a plane is linear in the covariances of pairs of components.
        self._pairs = first, second = np.triu_indices(values.shape[-1])
        self._pair_weights = (self._planes[:, first] * self._planes[:, second]) * (
            2 - (first == second)
        )
        if (most := self._normal(self._static).max()) >= self._ultimate:
            raise InputError(
                f"fatigue.ultimate_{fatigue.quantity} = {self._ultimate:g}: the wall already bears "
                f"{most:.3g} at rest, with its concentration factor. Check the value, or use a "
                "thicker wall."
            )

    @property
    def points(self) -> Array:
        """The stations as (x, y, z), `(station, 3)`, m."""
        return self._field.points

    @property
    def slopes(self) -> tuple[float, float]:
        """The least and the greatest power of range with which damage grows."""
        return float(self._curve.slopes.min()), float(self._curve.slopes.max())

    @staticmethod
    def method(*, regular: bool) -> str:
        """Name the method that `estimated` uses, for a summary.

        Args:
            regular: As `estimated` takes it.

        Returns:
            "cycle-per-wave" or "tovo-benasciutti".
        """
        return "cycle-per-wave" if regular else "tovo-benasciutti"

    def counted(self, times: Array, displacement: Array) -> Array:
        """Count the damage in a history of motion, by the rainflow method of ASTM E1049-85.

        Args:
            times: Ascending, `(time,)`, s.
            displacement: The coordinates at those times, `(time, n)`, m or rad.

        Returns:
            The damage in a year of such motion, `(station, 2)`.
        """
        centre = displacement.mean(axis=0)
        modal = np.zeros((2, len(centre), len(centre)))
        for start in range(0, len(times), _ROWS):
            motion = displacement[start : start + _ROWS + 1] - centre
            modal += [values.T @ values for values in (motion[:_ROWS], np.diff(motion, axis=0))]
        first, second = self._pairs
        damage = np.zeros((len(self.points), 2))
        for stations in self._blocks(max(len(times), len(centre) * self._static[0].size)):
            maps = self._maps[:, stations]
            means = self._normal(self._static[stations] + np.tensordot(centre, maps, 1))
            products = np.tensordot(modal, maps, 1)[..., first] * maps[..., second]
            critical = self._critical(products.sum(axis=1), means)
            own, signals = np.unique(
                np.column_stack([np.tile(np.arange(len(means)), 2), critical.ravel()]), axis=0
            ).T
            faces, planes = np.divmod(signals, len(self._planes))
            rows = np.vecdot(maps[:, own, faces], self._planes[planes])
            histories = rows.T @ displacement.T + (means[own, signals] - centre @ rows)[:, None]
            for station, history in zip(stations.start + own, histories, strict=True):
                ranges, middles, counts = count_cycles(history).T
                if np.any(middles >= self._ultimate):
                    warn(
                        f"The mean of a cycle passes fatigue.ultimate_{self._table.quantity}: the "
                        "wall breaks at once, whatever life is given. Use a thicker wall."
                    )
                found = counts @ self._curve.damage(ranges * self._goodman(middles))
                if found[0] > damage[station, 0]:
                    damage[station] = found
        return damage * YEAR / (times[-1] - times[0])

    def estimated(
        self, frequencies: Array, motion: Array, variances: Array, *, regular: bool
    ) -> Array:
        """Estimate the damage of a linear steady state in several seas, from its spectrum.

        Args:
            frequencies: Those of the waves, `(frequency,)`, rad/s.
            motion: The complex displacement per metre of amplitude, `(frequency, n)`, m/m.
            variances: Each sea's variance of elevation at each frequency, `(sea, frequency)`, m2.
            regular: Whether each sea has just one frequency, and so gives one cycle in a wave. If
                not, it is taken to be Gaussian, and the estimate is Benasciutti and Tovo's.

        Returns:
            The damage in a year of each sea, `(sea, station, 2)`.
        """
        rate = sinusoid_rate if regular else gaussian_rate
        spectra = (variances * frequencies ** MOMENTS[:, None, None]).reshape(-1, len(frequencies))
        first, second = self._pairs
        seas = np.arange(len(variances))[:, None]
        size = max(len(frequencies) * len(first), 2 * len(seas) * len(self._planes))
        damage = np.empty((len(seas), len(self.points), 2))
        for stations in self._blocks(size * self._static.shape[1]):
            parts = np.tensordot([motion.real, motion.imag], self._maps[:, stations], 1)
            products = (parts[..., first] * parts[..., second]).sum(axis=0)
            pairs = np.tensordot(spectra, products, 1).reshape(4, len(seas), *products.shape[1:])
            means = self._normal(self._static[stations])
            own, signals = np.arange(len(means)), self._critical(pairs[[0, 2]], means)
            faces, planes = np.divmod(signals, len(self._planes))
            moments = np.vecdot(pairs[:, seas, own, faces], self._pair_weights[planes])
            one, other = rate(
                self._curve, np.maximum(moments, 0) * self._goodman(means[own, signals]) ** 2
            )
            damage[:, stations] = np.where(one[..., :1] >= other[..., :1], one, other)
        return damage * YEAR

    def figures(self, damage: Array, points: Array | None = None) -> dict[str, Any]:
        """Summarise the station with the most damage.

        Args:
            damage: That of a year, `(station, 2)`.
            points: Its stations, `(station, 3)`, m, if they are not this wall's.

        Returns:
            The curve's "quantity", and that station's "annual_damage", "life_years", "position" in
                m, "share_beyond_points" and "warnings". An endless life and its position are None.
        """
        worst = damage[:, 0].argmax()
        whole, beyond = damage[worst].tolist()
        endless = whole < _ENDLESS
        return {
            "quantity": self._table.quantity,
            "annual_damage": whole,
            "life_years": None if endless else 1 / whole,
            "position": None
            if endless
            else (self.points if points is None else points)[worst].tolist(),
            "share_beyond_points": 0.0 if endless else beyond / whole,
            "warnings": self.doubts(damage[None, worst]),
        }

    def doubts(self, damage: Array) -> list[str]:
        """Word the warnings that a fatigue life deserves, without giving them.

        Args:
            damage: That of a year, at the worst station in each of some seas, `(sea, 2)`.

        Returns:
            A message for a point load and one for an extrapolated curve, where they apply.
        """
        found = []
        if places := self._field.point_loads:
            found.append(
                f"Stress has no finite value under the point load at the {' and '.join(places)}, "
                "so the fatigue life there shortens as the resolution grows. Spread the load, "
                'with at = "ring".'
            )
        shares = damage[:, 1] / np.maximum(damage[:, 0], _ENDLESS)
        if count := int((shares > _MOST_EXTRAPOLATED).sum()):
            low, high = self._curve.joints[[0, -1]]
            unit = "Pa" if self._table.quantity == "stress" else "as fractions"
            share = f"In {count} of {len(shares)} seas, up to " * (len(shares) > 1)
            found.append(
                f"{share}{shares.max():.0%} of the fatigue damage comes from ranges outside "
                f"fatigue.{self._table.quantity}_points ({low:.3g} to {high:.3g} {unit}), where "
                "the curve is extrapolated. Check their unit, and add points."
            )
        return found

    def _blocks(self, size: int) -> Iterator[slice]:
        """Stations few enough to keep `size` values for each."""
        count = max(1, _BLOCK // size)
        return (slice(start, start + count) for start in range(0, len(self.points), count))

    def _normal(self, tensors: Array) -> Array:
        """From (station, face, component) to (station, signal), a signal being a face and plane."""
        return (tensors @ self._planes.T).reshape(len(tensors), -1)

    def _critical(self, pairs: Array, means: Array) -> Array:
        """The signal that varies most at each station, from (..., station, face, pair)."""
        variances = pairs.reshape(-1, pairs.shape[-1]) @ self._pair_weights.T
        variances = variances.reshape(*pairs.shape[:-2], -1)
        variances *= self._goodman(means) ** 2
        return variances.argmax(axis=-1)

    def _goodman(self, means: Array) -> Array:
        """The factor on a range for its mean. Compression earns no credit."""
        return 1 / np.clip(1 - means / self._ultimate, _LEAST_MARGIN, 1)
