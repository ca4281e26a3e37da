"""Bodies and the forces on them."""
