"""Values that pass between components."""
