"""The files of the finite-element program CalculiX."""
