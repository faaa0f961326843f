"""What an export may show. Anything not known to be harmless is withheld."""

from collections.abc import Iterator, Sequence
from typing import Any

from bci_online.analysis.reading.events import Event
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.messages.markers import TrialStart
from bci_online.protocol.schema import Protocol
from bci_online.session import entries
from bci_online.session.journal import read_journal

PRIVATE_TASKS = ("free", "questions")
WITHHELD = "withheld"
LAST_RESPONSE_S = 1.5


def public_trials(session: RecordedSession) -> set[int]:
    """The numbers of the trials in which the participant only did as told.

    Without a journal, the cue has to show that.
    """
    markers = (marker for recording in session.recordings for _, marker in recording.markers())
    starts = [marker for marker in markers if isinstance(marker, TrialStart)]
    uncued = {each.trial for each in starts if each.target is None}
    if session.history is None:
        return {each.trial for each in starts} - uncued
    runs = session.history.runs
    phases = {run.name for run in runs} - {run.name for run in runs if run.phase.task in PRIVATE_TASKS}
    # The journal does not say whether a voided trial of copy spelling was a question, or one of sleep.
    voided = {each.trial for each in session.history.voided if each.phase in phases} - uncued
    return voided | {number for number, trial in session.done.items() if not _is_own_voice(trial)}


def _is_own_voice(trial: entries.TrialDone) -> bool:
    """In any phase, an answer is the participant's own, and so is a call from sleep."""
    return trial.task in PRIVATE_TASKS or trial.question is not None or trial.was_asleep


def withheld(events: Sequence[Event], public: set[int], samples: int, rate_hz: float) -> list[Event]:
    """The events with one stretch in place of each run of private ones.

    Even bare onsets must go: the order of the flashes follows from the trial's number and a seed that is easily
    guessed. A stretch reaches from the last public event to the next, as the eyes move to a target before its trial.
    """
    kept, start, last = list[Event](), None, -LAST_RESPONSE_S * rate_hz
    for event in events:
        if _is_private(event, public):
            start = min(last + LAST_RESPONSE_S * rate_hz, event.position) if start is None else start
            continue
        if not event.name.startswith("BAD"):
            kept += [] if start is None else [Event(start, WITHHELD, samples=event.position - start)]
            start, last = None, event.position
        kept.append(event)
    kept += [] if start is None else [Event(start, WITHHELD, samples=samples - start)]
    return sorted(kept, key=lambda event: event.position)


def _is_private(event: Event, public: set[int]) -> bool:
    if (trial := event.details.get("trial")) is None:
        return event.name == "stimulus" and event.details["lit"] is not None
    return trial not in public


def settings(protocol: Protocol) -> dict[str, Any]:
    """A protocol's settings without the phases, the speller and the labels, which hold questions, names and needs."""
    sections = {"paradigm", "presentation", "channels", "decoder", "decision", "gaze"}
    shown = protocol.model_dump(mode="json", include=sections)
    shown["paradigm"].pop("labels", None)
    shown["decoder"].pop("start_from")  # a path of this computer
    return shown


def log(session: RecordedSession, with_text: bool) -> Iterator[dict[str, Any]]:
    """The journal without times of day, the participant's id, the equipment and other sessions' names."""
    public = public_trials(session)
    for entry in read_journal(session.path) if session.history else ():
        fields = entry.model_dump(mode="json", exclude={"number", "time", "earlier_sessions"})
        match entry:
            case entries.Opened():
                kept = {name: fields[name] for name in ("entry", "software_version", "simulated")}
                yield kept | {"protocol": settings(entry.protocol)}
            case entries.TrialDone() if with_text:
                yield fields
            case entries.TrialDone() if entry.trial in public:
                del fields["selection"]["wanted"]  # it holds the prior, which knows the participant's own texts
                yield {name: fields[name] for name in ("entry", "phase", "task", "cue", "selection", "duration_s")}
            case entries.TrialVoided() if with_text or entry.trial in public:
                yield {name: fields[name] for name in ("entry", "trial", "phase")}
            case entries.Commanded() | entries.Judged() | entries.SleepOrdered() if with_text:
                yield fields
            case entries.ModelChosen() if with_text or entry.origin not in ("adapted", "learned"):
                yield fields
            case entries.PhaseEnded() | entries.Damaged() | entries.Rated() | entries.Changed() | entries.Closed():
                yield fields
