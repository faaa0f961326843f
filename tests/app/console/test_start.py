"""Where the console opens, and what happens when it cannot."""

import pytest

from bci_online.app.console import start
from bci_online.app.console.placement import operators_screen
from bci_online.errors import EquipmentError


@pytest.mark.parametrize(
    ("participants", "present", "count", "expected"), [(0, 0, 1, None), (1, 0, 1, None), (0, 0, 2, 1), (1, 0, 2, 0)]
)
def test_the_console_keeps_off_the_participants_screen(participants, present, count, expected):
    assert operators_screen(participants, present, count) == expected


def test_without_qt_it_says_what_to_install_and_offers_the_terminal(monkeypatch, capsys):
    monkeypatch.setenv("QT_QPA_PLATFORM", "missing")
    monkeypatch.setattr("builtins.input", lambda _: "")
    with pytest.raises(EquipmentError, match="bci-online run"):
        start.start_console()
    told = capsys.readouterr().out
    assert "install" in told.lower() and "in this terminal" in told
