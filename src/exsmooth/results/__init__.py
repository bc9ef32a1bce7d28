"""Internal: fitted models, their forecasts, inference and diagnostics."""
