"""Components put together, as Python and as a file."""
