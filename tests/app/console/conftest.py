"""A console on a virtual screen, and a session's end of the line without a session."""

import sys

import pytest

from bci_online.app.console.widgets.theme import apply_theme
from bci_online.app.console.window import Console
from tests.app.console.hands import Hands


@pytest.fixture(scope="session")
def qapp_args(request):
    if sys.platform != "linux":
        return ["tests", "-platform", "offscreen"]
    # Qt reads DISPLAY only as it starts, and other tests must not inherit it.
    return ["tests", "-platform", "xcb", "-display", request.getfixturevalue("xvfb")]


@pytest.fixture(scope="session")
def dressed(qapp):
    apply_theme(qapp)


@pytest.fixture
def open_console(qtbot, dressed, monkeypatch):
    """Opens a console and returns hands to work it. Its call for the carer is counted in place of being sounded."""
    rings, consoles = [], []
    monkeypatch.setattr("bci_online.app.console.window.Voice.tone", lambda *_: rings.append("tone"))

    def opened():
        console = Console()
        consoles.append(console)  # qtbot holds it weakly, and collecting it would kill a report in the making
        qtbot.addWidget(console)
        with qtbot.waitExposed(console):
            console.show()
        return Hands(console, rings)

    return opened


@pytest.fixture
def hands(open_console):
    return open_console()


@pytest.fixture
def visiting(hands, monkeypatch):
    """A console in a visit. What it would send to the session is in `sent`."""
    link = type(hands.console.link)
    monkeypatch.setattr(link, "attach", lambda *_: None)
    monkeypatch.setattr(link, "is_active", True)
    monkeypatch.setattr(link, "send", lambda _, name, value="": hands.sent.append((name, value)))
    hands.console.attach(None)
    return hands
