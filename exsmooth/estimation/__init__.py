"""From a `Spec` and `Observations` to a `Fit`: likelihoods, losses and starts."""
