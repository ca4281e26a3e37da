"""Finding a material's constants from its tests."""

TYPES = ("linear", "neo-hookean", "mooney-rivlin", "yeoh", "gent", "ogden")  # that can be fitted
