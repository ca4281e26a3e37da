"""Wave climates, from the files that describe them."""
