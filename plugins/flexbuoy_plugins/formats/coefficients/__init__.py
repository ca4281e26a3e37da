"""The results of any BEM program in one form, with their conventions and checks."""
