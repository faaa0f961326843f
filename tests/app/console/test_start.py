"""What happens when the console cannot open."""

import pytest

from bci_online.app.console import start
from bci_online.errors import EquipmentError


def test_without_qt_it_says_what_to_install_and_offers_the_terminal(monkeypatch, capsys):
    monkeypatch.setenv("QT_QPA_PLATFORM", "missing")
    monkeypatch.setattr("builtins.input", lambda _: "")
    with pytest.raises(EquipmentError, match="bci-online run"):
        start.start_console()
    told = capsys.readouterr().out
    assert "install" in told.lower() and "in this terminal" in told
