"""Internal: tables and figures, drawn from plain arrays and frames."""
