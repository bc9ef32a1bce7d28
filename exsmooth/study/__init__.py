"""Internal: selection, averaging, comparison, cross-validation and many series."""
