"""The checks behind `flexbuoy.testing`."""
