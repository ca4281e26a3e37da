"""NEMOH as a solver: from its stored results, or by running its executables."""
