"""Internal: the ranking of candidate models, and their average."""
