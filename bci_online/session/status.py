"""A session as its operator sees it."""

from bci_online.conversation.questions import answer_of
from bci_online.messages.operator import Alert, Awaited, State, Status
from bci_online.session.alarm import Alarm
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.tasks.base import Task
from bci_online.session.tasks.screening import screening_in_words

SHOWN_LINES = 8
SHOWN_CHARACTERS = 2000


def status_of(
    session: Session, task: Task | None, state: State, prompt: str, awaits: Awaited | None, alarm: Alarm
) -> Status:
    """The status to publish. The participant's own call outranks an alarm."""
    history, conversation = session.history, session.history.conversation
    calls, questions = tuple(Alert(text=each.text, call=each.id) for each in conversation.calls), conversation.questions
    done, total = task.progress() if task else (0, None)
    return Status(
        state=state,
        prompt=prompt,
        instruction=task.instruction if task else "",
        awaits=(awaits or (task.awaits if task else None)) if state == "waiting" else None,
        participant=history.opened.participant,
        protocol=history.protocol.name,
        folder=str(session.folder),
        simulated=history.opened.simulated,
        phase=task.run.name if task else "",
        task=task.phase.task if task else "",
        upcoming=tuple(name for name, _ in history.upcoming),
        done=done,
        total=total,
        seconds_left=task.seconds_left() if task else None,
        likely_seconds_left=task.likely_seconds_left() if task else None,
        text=conversation.text[-SHOWN_CHARACTERS:],
        text_in_doubt=conversation.speller.doubted_characters > 0,
        confidence=history.protocol.decision.confidence,
        excluded=history.protocol.channels.exclude,
        checks=history.checks,
        verdict=tuple(verdict_lines(history)),
        has_model=history.model is not None,
        asleep=conversation.asleep,
        takes_questions=conversation.takes_questions,
        answers=tuple(answer_of(each, questions.answered) for each in questions.answered[-SHOWN_LINES:]),
        questions=tuple(each.question for each in questions.waiting),
        calls=calls,
        alert="\n".join(dict.fromkeys(each.text for each in calls)) or alarm.text,
        alarm=alarm.standing if state != "finished" else "",
        findings=session.stage.findings(),
        recommended=(history.screening and history.screening.recommended) or "",
        notices=tuple(history.notices)[-SHOWN_LINES:],
    )


def verdict_lines(history: History) -> list[str]:
    """The outcome of the latest screening or calibration, in words."""
    if history.screening:
        return screening_in_words(history.screening)
    verdict = history.models[-1].verdict if history.models else None
    forecast = history.forecast.in_words() if history.forecast else None
    return [*verdict.in_words(forecast), f"Decoder: {verdict.choice}."] if verdict else []
