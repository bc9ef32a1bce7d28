"""Internal: dates as people write them.

``_cell`` reads one cell. ``_column`` reads a column, whose cells settle each other's doubts.
``_index`` reads a pandas index that spells dates as text, as digits or as pairs.
"""
