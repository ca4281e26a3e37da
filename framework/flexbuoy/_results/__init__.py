"""From a trajectory to figures, warnings, files and plots."""
