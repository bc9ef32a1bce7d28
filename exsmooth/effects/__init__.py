"""Internal: recipes for what a model knows beside its own past, and the columns that they give."""
