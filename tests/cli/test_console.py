"""A reader that has left is no error, however the system reports it."""

import errno
import io
import sys

import pytest

from exsmooth.cli._console import write


class Failing(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


def test_only_windows_reports_a_closed_pipe_as_an_invalid_argument(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    write(Failing(), "text")
    monkeypatch.setattr(sys, "platform", "linux")
    with pytest.raises(OSError, match="Invalid argument"):
        write(Failing(), "text")
