"""A `Fit` as plain values and as a file, and back."""
