"""The electrical keys of a dielectric generator."""

import attrs

from flexbuoy import InputError, Setting, fields

# The voltage of a charged generator goes as its capacitance to minus this power.
CYCLES = {"constant-voltage": 0.0, "constant-charge": 1.0, "constant-field": 0.5}


@attrs.frozen(kw_only=True, slots=False)  # so that a force may inherit these beside its own
class Dielectric:
    """The electrodes between the layers of a rubber, and the converter that cycles them.

    Give one of `voltage` and `field`.
    """

    cycle: str = fields.choice(
        "What the converter holds steady while the rubber is charged", *CYCLES
    )
    voltage: float | None = fields.number(
        "Voltage across each layer when it is primed, in place of field",
        "V",
        least=1,
        most=1e8,
        default=None,
        hint="5 kV is 5e3.",
    )
    field: float | None = fields.number(
        "Electric field when it is primed, as the rms over the rubber, in place of voltage",
        "V/m",
        least=1e3,
        most=1e10,
        default=None,
        hint="50 MV/m is 5e7.",
    )
    relative_permittivity: float = fields.number(
        "Permittivity of the rubber over that of a vacuum",
        least=1,
        most=1e4,
        hint="Give it over that of a vacuum.",
    )
    breakdown_field: float = fields.number(
        "Field at which the unstretched rubber breaks down; a run warns past it",
        "V/m",
        least=1e3,
        most=1e10,
        hint="100 MV/m is 1e8.",
    )
    breakdown_exponent: float = fields.number(
        "Power of the equibiaxial stretch by which the breakdown field grows",
        least=0,
        most=2,
        default=0.0,
    )
    layers: int = fields.integer(
        "Number of layers into which the thickness is split; they are wired in parallel",
        least=1,
        most=100_000,
        default=1,
    )
    conductivity: float = fields.number(
        "Electrical conductivity of the rubber, through which charge leaks",
        "S/m",
        least=0,
        most=1e-6,
        default=0.0,
    )
    converter_efficiency: float = fields.number(
        "Efficiency of the converter each way, so that priming has a cost",
        least=0.1,
        most=1,
        default=1.0,
        hint="Give a fraction, not a percentage.",
    )
    least_swing: float | None = fields.number(
        "Least rise in ln(capacitance) that is worth priming for; by default 1 / "
        "converter_efficiency^2 - 1",
        least=0,
        most=10,
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        if self.voltage is None and self.field is None:
            raise InputError("voltage: the key is missing. Add it, in V, or a field in V/m.")
        if self.voltage is not None and self.field is not None:
            raise InputError(f"field = {self.field:g}: voltage is given too. Keep one.")


def charging(keys: Dielectric) -> Setting:
    """The key that says how hard it is charged."""
    if keys.voltage:
        return Setting("voltage", "V", keys.voltage)
    return Setting("field", "V/m", keys.field or 0.0)


def permittivity(keys: Dielectric) -> float:
    """In F/m."""
    return 8.8541878188e-12 * keys.relative_permittivity


def worthwhile_swing(keys: Dielectric) -> float:
    """By default, the one at which a constant field repays the converter."""
    return keys.converter_efficiency**-2 - 1 if keys.least_swing is None else keys.least_swing
