"""When, and on which shape, the fluid is solved."""
