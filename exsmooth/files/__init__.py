"""From the bytes of a file to rows, to a table, to numbers and times, to a series."""
