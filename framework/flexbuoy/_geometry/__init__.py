"""Surfaces that carry mode shapes, and integrals over them."""
