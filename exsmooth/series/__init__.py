"""Internal: input checks, the time index and file reading."""
