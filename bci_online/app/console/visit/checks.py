"""The results of the equipment checks, as text."""

from collections.abc import Iterable

from bci_online.messages.operator import Check

MARKS = {"ok": "✓", "warning": "▲ Warning.", "failed": "✕ Failed."}


def checks_in_words(checks: Iterable[Check]) -> str:
    """The checks' findings, a line each and the worst first."""
    ordered = sorted(checks, key=lambda check: -list(MARKS).index(check.result))
    return "\n".join(f"{MARKS[check.result]} {check.topic}: {check.text}" for check in ordered)
