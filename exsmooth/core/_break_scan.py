"""The likelihood ratio of a step or a pulse at every date, for many series at once.

A linear model's errors are a convolution of the series, so one transform forward and one back
score every date (de Jong and Penzer, 1998). A missing value is a pulse that is always there.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._typing import Array
from ._engine import run
from ._form import Form
from ._layout import directions


class Scan(NamedTuple):
    """At given weights, for each series. The initial states and coefficients are integrated out."""

    deviances: Array  # without a break
    gains: Array  # in deviance, from a break at each row; 0 where none can be told
    sizes: Array
    log_precisions: Array  # of those, for each row, in units of the errors' own


class Scanner:
    """Rows of `series` that have the same gaps, and a row of `columns` for each regressor."""

    def __init__(self, form: Form, series: Array, columns: Array, step: bool) -> None:
        self.form, self.step, self.seen = form, step, ~np.isnan(series[0])
        self.length = fft.next_fast_len(2 * self.seen.size - 1, real=True)
        series = np.nan_to_num(series - np.nanmean(series, axis=1, keepdims=True))
        self.series = fft.rfft(series, self.length)
        gaps = np.flatnonzero(~self.seen)[:, None] == np.arange(self.seen.size)
        columns = columns - columns.mean(axis=1, keepdims=True)
        columns = columns / np.abs(columns).max(axis=1, keepdims=True, initial=1e-300)
        self.columns = fft.rfft(np.vstack([columns, gaps]), self.length)

    def _rows(self, spectra: Array) -> Array:
        return fft.irfft(spectra, self.length)[..., : self.seen.size]

    def _backwards(self, errors: Array, spectrum: Array) -> Array:
        """Return the products of rows of errors with those that a break at each date causes."""
        products = self._rows(fft.rfft(errors, self.length) * spectrum.conj())
        return products[:, ::-1].cumsum(axis=1)[:, ::-1] if self.step else products

    def at(self, weights: Array) -> Scan:
        """Return the scan at some invertible weights."""
        form, n = self.form, self.seen.size
        pulse, nothing = np.eye(1, n)[0], np.zeros(n)
        response = pulse - run(form, weights, np.zeros(form.size), pulse)[0]
        spectrum = fft.rfft(response, self.length)
        states = [run(form, weights, each.copy(), nothing)[0] for each in directions(form)[0].T]
        known = np.vstack([states, self._rows(self.columns * spectrum)])
        _, spreads, basis = np.linalg.svd(known, full_matrices=False)
        basis = basis[kept := spreads > 1e-9 * spreads[0]]
        errors = self._rows(self.series * spectrum)
        errors = errors - errors @ basis.T @ basis
        squares, df = np.einsum("ij,ij->i", errors, errors) + 1e-300, n - len(basis)
        whole = ((response.cumsum() if self.step else response) ** 2).cumsum()[::-1]
        precisions = whole - (self._backwards(basis, spectrum) ** 2).sum(axis=0)
        precisions = np.where(self.seen & (precisions > 1e-8 * whole), precisions, np.inf)
        scores = self._backwards(errors, spectrum)
        sizes = scores / precisions
        gains = -df * np.log(np.maximum(1 - scores * sizes / squares[:, None], 1e-16))
        deviances = df * np.log(squares) + 2 * np.log(spreads[kept]).sum()
        return Scan(deviances, gains, sizes, np.log(precisions))
