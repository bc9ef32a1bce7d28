"""Forecasters for sktime. They need the extra ``sktime``."""

from .adapters._sktime import ETS, AutoETS

__all__ = ["ETS", "AutoETS"]
