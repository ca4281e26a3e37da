"""The boundary integral equation of a body of revolution, on its meridian alone."""
