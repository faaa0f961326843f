"""A session in the terminal: what is printed as it goes, and the commands that can be typed."""

import os
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import get_args

from bci_online.errors import BciError
from bci_online.health.equipment import ASK_ABOUT_SOUND
from bci_online.messages.events import Message, Notice
from bci_online.messages.operator import (
    COMMAND_HELP,
    Alert,
    Answer,
    Check,
    Command,
    CommandName,
    Said,
    Status,
    Text,
    as_edited,
)
from bci_online.session.summary import Summary
from bci_online.transport.remote import Remote

MARKS = {"ok": "ok     ", "warning": "WARNING", "failed": "FAILED "}
SHORT_FORMS = {"": "start", "p": "pause", "r": "resume", "q": "stop", "quit": "stop"}
PROGRESS_STEPS = 4


def tell(text: str) -> None:
    """Print a line. A closed terminal must not end a session."""
    try:
        print(text, flush=True)
    except OSError:
        sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115 (stays open for good)


def tell_checks(checks: Iterable[Check]) -> None:
    """Print one line for each finding."""
    for check in checks:
        tell(f"{MARKS[check.result]} {check.topic}: {check.text}")


def tell_summary(summary: Summary, folder: Path | str) -> None:
    """Print a session's text, accuracy and speed, and where it is kept."""
    kind = "simulated" if summary.simulated else "real EEG"
    if summary.text:
        tell(f"Text{', which may be wrong' * bool(summary.damage)}: {summary.text}")
    if summary.scored:
        speed = f"{summary.correct_per_minute:.1f} correct a minute"
        tell(f"Accuracy {summary.accuracy:.0%} of {summary.scored}, {speed} ({kind}).")
    tell(f"The session is in {folder}")


class Narrator:
    """Prints a line for each change, and never redraws, so that typing is not disturbed and logs stay readable."""

    def __init__(self, every_step: bool = False) -> None:
        self.status = Status()
        self._every_step, self._told_phase = every_step, ""
        self._told_checks: tuple[Check, ...] = ()

    def __call__(self, event: Message) -> None:
        match event:
            case Status(state="starting"):
                if event.checks != self._told_checks:
                    self._told_checks = event.checks
                    tell_checks(each for each in event.checks if each.result != "failed")  # those end the run
                    if any(each.text == ASK_ABOUT_SOUND for each in event.checks):
                        tell("Type: heard yes, heard no, or heard again.")
            case Status():
                self._tell_changes(self.status, event)
                self.status = event
            case Notice():
                tell(event.text)
            case Text():
                tell(f"  > {event.text[-70:]}{'  (may be wrong)' * self.status.text_in_doubt}")
            case Said():
                tell(f"  Said: {event.text}")
            case Alert():
                tell(f"\a*** {event.text} ***" + f" [type: answer {event.call}]" * bool(event.call))
            case Answer():
                expected = f", expected {event.expected}" if event.expected else ""
                tell(f"  {event.question} {event.answer.upper()} (confidence {event.confidence:.1%}{expected})")

    def _tell_changes(self, before: Status, now: Status) -> None:
        if now.verdict and now.verdict != before.verdict:
            tell("\n".join(f"  {line}" for line in now.verdict))
        if now.state == "running" and now.phase != self._told_phase:
            self._told_phase = now.phase
            tell(f"Phase: {now.phase}")
        elif now.total and now.phase == before.phase and self._step(now) > self._step(before):
            left = f", about {now.seconds_left / 60:.0f} min left" if now.seconds_left and now.seconds_left > 90 else ""
            tell(f"  {now.done} of {now.total}{left}")
        if now.state in ("waiting", "paused") and (now.state, now.prompt) != (before.state, before.prompt):
            tell(f"{now.prompt} [{'ask …' if now.awaits == 'question' else 'type a command, or help'}]")

    def _step(self, status: Status) -> int:
        return status.done if self._every_step else PROGRESS_STEPS * status.done // (status.total or 1)


def typed_command(line: str) -> Command | None:
    """The command that a typed line stands for. None for `help` and for anything unknown."""
    word, _, value = as_edited(line).strip().partition(" ")
    name = SHORT_FORMS.get(word.lower(), word.lower().replace("-", "_"))
    return Command.model_validate({"name": name, "value": value[:2000]}) if name in get_args(CommandName) else None


def listen_to_keyboard(folder: Path) -> None:
    """Relay typed commands to the session in this folder.

    Typed lines reach the session the way the console's commands do.
    """
    threading.Thread(target=_relay_lines, args=(folder,), name="keyboard", daemon=True).start()


def _relay_lines(folder: Path) -> None:
    """Over one connection, since commands on separate ones may overtake each other."""
    # Unbuffered, because a buffer's lock would block the exit.
    with suppress(BciError), Remote(folder) as remote, open(0, "rb", buffering=0, closefd=False) as keyboard:
        for line in keyboard:
            if command := typed_command(line.decode(sys.stdin.encoding, errors="replace")):
                remote.send(command.name, command.value)
            else:
                tell("\n".join(f"  {name:16}{text}" for name, text in COMMAND_HELP.items()))
                tell("  Enter alone is start; p, r and q are pause, resume and stop.")
