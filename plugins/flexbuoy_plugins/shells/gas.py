"""The gas trapped in a shell, and the fields that every flexible shell has."""

from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy import Gas, Material, Meridian, PanelMesh, Shell, fields
from flexbuoy.support import Array, independent_blocks

_USUAL_DAMPING = 0.01  # s; it suits rubber a few metres across


@attrs.frozen(kw_only=True)
class GasFilledShell(Shell):
    """A closed shell with material damping."""

    stiffness_damping: float = fields.number(
        "Damping as a multiple of the elastic stiffness; its default gives way to loss_factor, "
        "damping_ratio or a material's own losses",
        "s",
        least=0,
        most=100,
        default=_USUAL_DAMPING,
    )
    loss_factor: float | None = fields.number(
        "The wall's tan delta, the same at every frequency, in place of the default "
        "stiffness_damping",
        least=0,
        most=2,
        default=None,
        hint="Give a fraction, not a percentage.",
    )
    damping_ratio: float | None = fields.number(
        "Share of critical damping in every dry mode, in place of the default stiffness_damping",
        least=0,
        most=1,
        default=None,
        hint="Give a fraction, not a percentage.",
    )
    mass_damping: float = fields.number(
        "Damping of the elastic modes as a multiple of their mass",
        "1/s",
        least=0,
        most=1e4,
        default=0.0,
    )
    gauge_pressure: float = fields.number(
        "Pressure of the gas inside, above that of the atmosphere",
        "Pa",
        least=-1e5,
        most=1e8,
        default=0.0,
    )
    gas_exponent: float = fields.number(
        "Exponent of the gas law; 1.4 is adiabatic air, 1 is isothermal, and 0 holds the pressure",
        least=0,
        most=10,
        default=1.4,
    )

    @property
    def _gas(self) -> Gas:
        return Gas(gauge_pressure=self.gauge_pressure, exponent=self.gas_exponent)

    def _damping(
        self, mass: Array, stiffness: Array, material: Material | None = None, tension: Any = 0
    ) -> dict[str, Any]:
        """The fields of a Structure that describe its damping. `tension` stiffens its dry modes."""
        own_losses = material is not None and (material.loss_factor, material.prony) != (None, None)
        usual = self.stiffness_damping == _USUAL_DAMPING
        replaced = usual and (own_losses or (self.loss_factor, self.damping_ratio) != (None, None))
        damping = self.mass_damping * mass + (0 if replaced else self.stiffness_damping) * stiffness
        if self.damping_ratio:
            for block in independent_blocks(mass, stiffness + tension):
                own = np.ix_(*[block[block > 0]] * 2)  # a held wall's modes share heave's block
                squares, modes = scipy.linalg.eigh((stiffness + tension)[own], mass[own])
                momenta = mass[own] @ modes
                damping[own] += (
                    2 * self.damping_ratio * (momenta * np.abs(squares) ** 0.5) @ momenta.T
                )
        damping[0, :] = damping[:, 0] = 0
        return {
            "damping": damping,
            "loss_factor": self.loss_factor or 0.0,
            "relaxation": material and material.relaxation,
            "damping_assumed": usual and not replaced and not self.mass_damping,
        }

    def _gas_stiffness(
        self, surface: Meridian | PanelMesh, lining: tuple[float, Any] = (0.0, 0.0)
    ) -> Array:
        """The Hessian of -p0 dV + gamma (p0 + atmosphere) dV^2 / 2V.

        `lining` is the volume of wall that lies inside the surface, and its gradient.
        """
        gradient, hessian = surface.volume_derivatives()
        gradient = gradient - lining[1]
        spring = self.gas_exponent * self._gas.absolute_pressure / (surface.volume() - lining[0])
        matrix = (
            spring * np.outer(gradient, gradient) - self.gauge_pressure * (hessian + hessian.T) / 2
        )
        if surface.reshaping[0]:  # it is heave, which changes no volume; this drops the round-off
            matrix[0, :] = matrix[:, 0] = 0
        return matrix
