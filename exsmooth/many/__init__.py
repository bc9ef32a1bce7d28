"""Forecasts of many series: in one process, in several, or on a Dask cluster."""
