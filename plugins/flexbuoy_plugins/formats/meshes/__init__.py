"""Mesh files, and the repair of the surfaces in them."""
