"""Internal: comparison, cross-validation and simulation studies."""
