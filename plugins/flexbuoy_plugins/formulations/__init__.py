"""How pressures and statics become matrices."""
