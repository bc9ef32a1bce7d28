"""The command: arguments in, report out."""
