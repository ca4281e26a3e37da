"""From a model to a trajectory."""
