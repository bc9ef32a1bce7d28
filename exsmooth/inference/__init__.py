"""What a `Fit` says about its parameters and its errors."""
