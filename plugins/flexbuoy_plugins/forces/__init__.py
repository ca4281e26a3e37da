"""Power take-offs, moorings, constraints and controllers."""
