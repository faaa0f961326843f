"""What happened online, from the journal alone."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bci_online.analysis.methods.statistics import bits_per_selection, tested
from bci_online.analysis.output.content import Row, Section, Table
from bci_online.analysis.reading.recorded_session import RecordedSession
from bci_online.conversation.entries import TrialDone
from bci_online.conversation.questions import answer_of
from bci_online.modeling.evaluation import USABLE_ACCURACY
from bci_online.session.history import ONLINE_TASKS, History
from bci_online.session.summary import summarise

RATES = (
    "An abstention is a trial that ended without a selection. It is neither right nor wrong, but its time counts. "
    "Pauses are countdowns and feedback; rests are left out of both rates."
)


def online_outcome(session: RecordedSession, trials: Sequence[TrialDone]) -> Row:
    """The counts, accuracy and bit rates of these online trials, as a table's row.

    An abstention is neither right nor wrong, but its time counts. Rates need selections whose answer is known.
    """
    made = [trial for trial in trials if trial.choice]
    # A selection in which a virtual participant meant nothing is wrong, and not unknown.
    scored = [(trial, meant) for trial in made if (meant := session.meant(trial)) is not None or trial.intent]
    row = {"selections": len(made), "abstentions": len(trials) - len(made)}
    if not scored:
        return row
    right = sum(trial.selection.option == meant for trial, meant in scored)
    chance = float(np.mean([_chance(trial) for trial, _ in scored]))
    bits = len(made) * bits_per_selection(right / len(scored), 1 / chance)
    whole_s, deciding_s = sum(trial.duration_s for trial in trials), sum(trial.selection.seconds for trial in trials)
    return {
        **row,
        **tested(right, len(scored), chance, USABLE_ACCURACY),
        "bits_per_minute": 60 * bits / whole_s if whole_s else None,
        "bits_per_minute_without_pauses": 60 * bits / deciding_s if deciding_s else None,
    }


def _chance(trial: TrialDone) -> float:
    """A question has two answers, however many blank options flash beside them."""
    return 0.5 if trial.question is not None else 1 / len(trial.choices)


def online_sections(session: RecordedSession, history: History) -> list[Section]:
    """The report's section on accuracy, speed and text by phase, with aborted trials, ratings and notes."""
    phases: dict[str, list[TrialDone]] = {}
    for trial in history.trials(*ONLINE_TASKS, "check"):
        phases.setdefault(trial.phase, []).append(trial)
    if between := [trial for run in history.runs for trial in run.questions]:
        phases["questions in between"] = between
    rows = [{"phase": name, **online_outcome(session, trials)} for name, trials in phases.items()]
    speed = ("phase", "selections", "abstentions", "bits_per_minute", "bits_per_minute_without_pauses")
    accuracies = [{key: row[key] for key in row if key not in speed[1:]} for row in rows if "accuracy" in row]
    voided = Counter((each.phase, each.why) for each in history.voided)
    aborted = [{"phase": phase, "reason": why, "trials": count} for (phase, why), count in voided.items()]
    ratings = [{"rated": phase, "rating": rating} for phase, rating in history.ratings.items()]
    tables = [
        Table("online_accuracy", accuracies, "Accuracy of the selections whose answer is known"),
        Table("online_speed", [{key: row.get(key) for key in speed} for row in rows], "Information transfer rate"),
        Table("texts", _texts(history), "What was written"),
        Table("aborted", aborted, "Aborted trials, which were shown again"),
        Table("ratings", ratings, "Ratings, from 1 (not at all) to 10 (extremely); a dash if none was given"),
        Table("notes", [{"note": note} for note in history.notes], "The operator's notes"),
    ]
    text = [RATES if rows else "No selection was made online."]
    if asleep := [trial for trial in history.done if trial.was_asleep]:
        minutes = sum(trial.duration_s for trial in asleep) / 60
        text.append(f"Trials while asleep: {len(asleep)}, or {minutes:.1f} minutes. They count in their phase's rates.")
    aborts = f"Aborted trials: {len(history.voided)}." if history.voided else "No trial was aborted."
    return [Section("Online results", [*text, aborts], tables, cautions=[each.in_words() for each in history.damage])]


def answer_sections(history: History) -> list[Section]:
    """The report's section of questions and answers, if any were asked."""
    questions = history.conversation.questions.answered
    answers = [answer_of(each, questions) for each in questions]
    shown = {"question", "answer", "expected"}
    rows = [each.model_dump(include=shown | {"reverses", "agrees"} if each.reverses else shown) for each in answers]
    cautions = [
        f"The answer to “{each.reverses}” was contradicted when asked in reverse. Treat it as unclear."
        for each in answers
        if each.agrees is False
    ]
    table = Table("answers", rows, "In the order asked")
    return [Section("Questions and answers", tables=[table], cautions=cautions)] if rows else []


def _texts(history: History) -> list[Row]:
    spelled = {trial.phase for trial in history.trials("copy", "free")} | {"free"}
    return [
        {"phase": name, "text": each.text, "accuracy": each.accuracy, "correct_per_minute": each.correct_per_minute}
        for name, each in summarise(history).phases.items()
        if name in spelled
    ]
