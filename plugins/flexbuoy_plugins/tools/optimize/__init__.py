"""A search for the design that harvests most."""
