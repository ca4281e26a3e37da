"""The gas trapped in a shell, and the fields that every flexible shell has."""

import attrs
import numpy as np

from flexbuoy import Gas, Meridian, PanelMesh, Shell, fields
from flexbuoy.support import Array


@attrs.frozen(kw_only=True)
class GasFilledShell(Shell):
    """A closed shell with proportional damping."""

    stiffness_damping: float = fields.number(
        "Damping as a multiple of the elastic stiffness", "s", least=0, most=100, default=0.01
    )
    mass_damping: float = fields.number(
        "Damping of the elastic modes as a multiple of mass", "1/s", least=0, most=1e4, default=0.0
    )
    gauge_pressure: float = fields.number(
        "Gas pressure above the atmosphere", "Pa", least=-1e5, most=1e8, default=0.0
    )
    gas_exponent: float = fields.number(
        "1.4 is adiabatic air, 1 isothermal, 0 constant pressure", least=0, most=10, default=1.4
    )

    @property
    def _gas(self) -> Gas:
        return Gas(gauge_pressure=self.gauge_pressure, exponent=self.gas_exponent)

    def _damping(self, mass: Array, stiffness: Array) -> Array:
        damping = self.mass_damping * mass + self.stiffness_damping * stiffness
        damping[0, :] = damping[:, 0] = 0
        return damping

    def _gas_stiffness(self, surface: Meridian | PanelMesh) -> Array:
        """The Hessian of -p0 dV + gamma (p0 + atmosphere) dV^2 / 2V."""
        gradient, hessian = surface.volume_derivatives()
        spring = self.gas_exponent * self._gas.absolute_pressure / surface.volume()
        matrix = (
            spring * np.outer(gradient, gradient) - self.gauge_pressure * (hessian + hessian.T) / 2
        )
        matrix[0, :] = matrix[:, 0] = 0  # heave changes no volume; this drops the round-off
        return matrix
