"""Internal: from the caller's data to `Observations`, which are values on a `Timeline`.

An index goes one way, and each stage imports only from those before it: ``_labels`` as given;
``_times``, which reads them, with ``spelling/`` for written dates; ``_spacing``, which finds
their step (``_steps``, ``_opening_hours``); and ``_timeline``, with the ``_seasons`` of that step.
``_read_index`` takes an index through them.
"""
