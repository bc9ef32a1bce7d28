"""Internal: the numerical engine. Arrays only, with no pandas or statsmodels."""
