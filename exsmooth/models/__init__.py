"""Internal: the model classes, their parameters, bounds and starts."""
