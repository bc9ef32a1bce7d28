"""What a `Fit` says about the values to come."""
