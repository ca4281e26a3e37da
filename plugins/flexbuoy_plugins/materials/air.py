"""The air in hulls and chambers, as an ideal gas."""

ATMOSPHERE = 101325.0  # Pa
AIR_ENERGY = 287.05 * 288.15  # J/kg: absolute pressure times volume, at 15 degrees Celsius
