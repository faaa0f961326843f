"""The console as a program that starts a visit, and answers each line of input with where its buttons are."""

import json
import sys

from PyQt6.QtCore import QSocketNotifier, QTimer
from PyQt6.QtWidgets import QApplication, QPushButton

from bci_online.app.console.processes import session_link
from bci_online.app.console.processes.session_link import VisitRequest
from bci_online.app.console.widgets.theme import apply_theme
from bci_online.app.console.window import Console
from bci_online.system.processes import start_process


def answer():
    if not sys.stdin.readline():
        application.quit()
        return
    corner, ratio, buttons = console.screen().geometry().topLeft(), console.devicePixelRatio(), {}
    for button in console.findChildren(QPushButton):
        if button.isVisible() and button.isEnabled():
            place = corner + (button.mapToGlobal(button.rect().center()) - corner) * ratio
            buttons[button.text()] = place.x(), place.y()
    status = console.visit_page.status
    seen = {"buttons": buttons, "state": status.state, "prompt": status.prompt, "screen": console.screen().name()}
    print(json.dumps(seen | {"window": int(console.winId())}), flush=True)


if __name__ == "__main__":
    # Linux would give a detached visit a share of the processor of its own, whatever the priority of the tests.
    session_link.start_process = lambda command, detached, **options: start_process(command, **options)
    application = QApplication(["bci-online"])
    apply_theme(application)
    console = Console()
    console.show()
    questions = QSocketNotifier(0, QSocketNotifier.Type.Read)
    questions.activated.connect(answer)
    QTimer.singleShot(200, lambda: console.begin(VisitRequest("P01", "cvep-ring", sys.argv[1])))
    application.exec()
