"""The top of a report: did it work, how accurately, how fast, and what to change."""

from collections.abc import Sequence

from bci_online.analysis.output.content import Row
from bci_online.analysis.output.formatting import percent
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.analysis.reading.signal_quality import SignalQuality
from bci_online.modeling.evaluation import ALPHA, USABLE_ACCURACY
from bci_online.session.entries import Screened
from bci_online.session.history import ONLINE_TASKS, History
from bci_online.session.summary import summarise
from bci_online.session.tasks.screening import screening_in_words

ENOUGH_SELECTIONS = 10
MANY_SHARE = 0.2


def plain_summary(
    session: RecordedSession, online: Row, offline: Sequence[Row], quality: SignalQuality
) -> dict[str, list[str]]:
    """The sentences at the top of a report, each under the question that it answers."""
    history = session.history
    scored = [row for row in offline if "accuracy" in row]
    use_online = "accuracy" in online and (online["trials"] >= ENOUGH_SELECTIONS or not scored)
    decisive = online if use_online else max(scored, key=lambda row: row["accuracy"], default=None)
    worked = [did_it_work(decisive, use_online)] if decisive else [_without_accuracy(offline)]
    speed, changes = _speed(history, online), _changes(history, decisive)
    if history and history.screening:
        worked, speed, changes = _screening(history.screening)
    if history and not history.is_closed:
        worked.append("The session was cut short. This report covers what was recorded until then.")
    alarms = [f"An alarm sounded. {each.text}" for each in dict.fromkeys(history.alarms)][:5] if history else []
    worked += [each.in_words() for each in history.damage[:1]] if history else []
    return {
        "Did it work?": worked,
        "How accurately?": _accuracies(history, online, offline) or ["Not known."],
        "How fast?": speed,
        "What to change?": alarms + quality.advice() + changes or ["Nothing stands out."],
    }


def did_it_work(row: Row, is_online: bool) -> str:
    """The verdict on an accuracy in words, from the exact tests in its row."""
    what = "The online selections were" if is_online else "Decoded afterwards, the trials were"
    if row["p_chance"] >= ALPHA:
        return f"Not shown. {what} not clearly better than guessing, so do not rely on any answer."
    if row["p_usable"] < ALPHA:
        return f"Yes. {what} clearly above the 80 % that communication needs."
    if row["accuracy"] >= USABLE_ACCURACY:
        return f"Probably. {what} better than guessing and reached 80 %, but more are needed to be sure of that level."
    return f"In part. {what} better than guessing, but below the 80 % that communication needs."


def _screening(screening: Screened) -> tuple[list[str], list[str], list[str]]:
    """Whether it worked, how fast, and what to change."""
    lines, expected = screening_in_words(screening), "Expected in use; no selection was made online."
    if screening.running:
        return ["The screening did not finish."], [expected, *lines], ["Resume the screening, or run it again."]
    changes = [f"Use the protocol {screening.recommended} at the next visit."] if screening.recommended else []
    return lines[:1], [expected, *lines[1:]], changes or ["Run the screening again on another day."]


def _without_accuracy(offline: Sequence[Row]) -> str:
    if offline:
        return "These flashes offered no choice, so only single responses can be scored."
    return "This cannot be told: too few finished trials say what was attended."


def _counted(row: Row) -> str:
    return (
        f"{row['right']} of {row['trials']} right, or {percent(row['accuracy'])} (likely "
        f"{100 * row['accuracy_low']:.0f}–{percent(row['accuracy_high'])}; guessing gives {percent(row['chance'])})."
    )


def _accuracies(history: History | None, online: Row, offline: Sequence[Row]) -> list[str]:
    lines = [f"Online selections: {_counted(online)}"] if "accuracy" in online else []
    if history and history.protocol.paradigm.spells and history.trials("copy", "free"):
        summary = summarise(history)
        guess = ", if whatever was left uncorrected was meant" if summary.estimated else ""
        lines += [f"Whole symbols: {summary.right} of {summary.scored} right{guess}."] if summary.scored else []
    for row in offline:
        name = row["protocol"] if len(offline) > 1 else "Decoded afterwards"
        result = _counted(row) if "accuracy" in row else f"an AUC of {row['auc']:.2f}, where guessing gives 0.50."
        lines.append(f"{name}: {result}")
    return lines


def _speed(history: History | None, online: Row) -> list[str]:
    if not (history and online.get("selections")):
        return ["Not measured: no online selection is on record."]
    summary, unit = summarise(history), "characters" if history.trials("copy", "free") else "selections"
    unit = unit if history.protocol.paradigm.spells else "selections"
    lines = [f"{summary.correct_per_minute:.1f} correct {unit} a minute, pauses and corrections included."]
    if summary.scored < summary.selections and unit == "selections":
        lines = [f"{summary.selections / summary.minutes:.1f} selections a minute, pauses included."]
    if online.get("bits_per_minute_without_pauses") is not None:
        with_pauses, without = online["bits_per_minute"], online["bits_per_minute_without_pauses"]
        lines.append(f"{with_pauses:.1f} bit/min with pauses, and {without:.1f} without.")
    return lines


def _changes(history: History | None, decisive: Row | None) -> list[str]:
    changes = []
    if decisive is None:
        changes.append("To measure accuracy, record more trials with a cued target.")
    elif decisive["p_chance"] >= ALPHA:
        changes.append("Check the electrodes, explain the task again, rest, or run the screening for another paradigm.")
    elif decisive["accuracy"] < USABLE_ACCURACY:
        changes.append("Add calibration, allow longer trials, or run the screening for another paradigm.")
    elif history and history.protocol.decision.stop == "fixed" and decisive["p_usable"] < ALPHA:
        changes.append("The recommended protocols end a trial once the decoder is sure, which is probably faster.")
    awake = [trial for trial in history.trials(*ONLINE_TASKS) if not trial.was_asleep] if history else []
    if (abstentions := sum(trial.choice is None for trial in awake)) > MANY_SHARE * len(awake):
        changes.append(f"{abstentions} trials ended without a selection. Ask about tiredness, or recalibrate.")
    if history and len(history.voided) > MANY_SHARE * history.next_trial:
        changes.append(f"{len(history.voided)} trials were aborted. Their reasons are listed below.")
    return changes
