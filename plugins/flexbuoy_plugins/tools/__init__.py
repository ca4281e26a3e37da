"""Many runs at once: power matrices, sweeps and optimisation."""
