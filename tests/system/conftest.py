"""Stand-ins for the systems that the tests do not run on."""

import ctypes
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest


@pytest.fixture
def pretend(monkeypatch):
    """Makes one of our modules, and no library, believe in another system. Returns a record of calls to Windows."""

    def run_on(platform, module):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform=platform, executable=sys.executable))
        monkeypatch.setattr(ctypes, "windll", windll := Mock(), raising=False)
        return windll

    return run_on
