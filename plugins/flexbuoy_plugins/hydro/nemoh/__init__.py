"""NEMOH: reading its cases, writing them, and running its executables."""
