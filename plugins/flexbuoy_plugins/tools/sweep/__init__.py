"""A case run over a grid of values, in parallel and resumably."""

MOST_POINTS = 100_000
