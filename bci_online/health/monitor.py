"""Keeps the recent past that the judgements need, and the findings that stand."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from bci_online.decoders.contract import Floats, TrialEpochs
from bci_online.health import cap, model
from bci_online.messages.events import DecisionParameters, Finding, FitState, Selection
from bci_online.signals.input_streams import InputStreams
from bci_online.signals.level_watch import Second

REMEMBERED_S = 600
ENDS_AFTER_S = 5  # so that a fault near its limit does not come and go
MOST_FAILED_TRIALS = 200
LATE_S, LATE_STEPS = (0.2, 0.8), 6  # the part of an epoch that attention changes, and a stimulus's looks hardly do


class HealthMonitor:
    """Is told of each second, epoch and trial. A finding keeps its first words for as long as it stands."""

    def __init__(self) -> None:
        self._standing: dict[str, dict[str, Finding]] = {}  # by what was judged, and by topic
        self._news: list[str] = []
        self._seconds: list[Second] = []
        self._last_seen: dict[str, int] = {}  # the count of seconds at which each fault of the cap was last found
        self._count = self._unscored = 0
        self._was_on_the_head = False
        self._useless: deque[tuple[float, bool]] = deque(maxlen=REMEMBERED_S)  # each end, and whether it was swamped
        self._failed: deque[Selection] = deque(maxlen=MOST_FAILED_TRIALS)
        self._asleep = deque[tuple[Floats, Floats]](maxlen=model.MOST_SLEEP_TRIALS)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """All that stand, alarms first."""
        found = (each for by_topic in self._standing.values() for each in by_topic.values())
        return tuple(sorted(found, key=lambda each: each.severity != "alarm"))

    def take_news(self) -> list[str]:
        """A notice for each finding since the last call, and for each fault of the signal that has ended."""
        news, self._news = self._news, []
        return news

    def follow(self, inputs: InputStreams) -> list[str]:
        """Judge what a recording has played since the last call, and give the notices that a live visit would get."""
        self.take_seconds(inputs.epocher.history.take_seconds() if inputs.epocher else ())
        return [*inputs.take_notices(), *self.take_news()]

    def begin_model(self) -> None:
        """Another model decides from here on, so what was found of the last no longer holds."""
        self._failed.clear()
        self._forget_sleep()
        self._standing = {"cap": self._standing.get("cap", {})}

    def take_seconds(self, seconds: Iterable[Second]) -> None:
        """Judge the cap after each of these."""
        for second in seconds:
            if self._seconds and (
                second.time < self._seconds[-1].time or _layout(second) != _layout(self._seconds[-1])
            ):
                self._seconds = []
                self._useless.clear()
            recent = self._seconds = [*self._seconds[1 - cap.JUDGED_S :], second]
            self._was_on_the_head = self._was_on_the_head or cap.is_on_the_head(recent)
            if (is_swamped := cap.is_swamped(recent)) or cap.is_unlike_eeg(recent, self._was_on_the_head):
                self._useless.append((second.time, is_swamped))
            found, self._count = cap.judge_cap(recent, self._was_on_the_head, len(self._failed) > 1), self._count + 1
            self._last_seen |= {each.topic: self._count for each in found}
            standing = self._standing.get("cap", {}).values()
            self.set(
                "cap",
                [*(each for each in standing if self._count - self._last_seen[each.topic] < ENDS_AFTER_S), *found],
            )

    def is_useless(self, start: float, duration_s: float, only_swamped: bool = False) -> bool:
        """Whether most of this stretch held no EEG, or EEG under heavy noise. With `only_swamped`, the latter alone."""
        ends = (time for time, is_swamped in self._useless if is_swamped or not only_swamped)
        return 2 * sum(start < time <= start + duration_s for time in ends) > duration_s

    def take_epoch(self, is_scored: bool, is_missing: bool) -> None:
        """One more flash was scored, or could not be."""
        self._unscored = 0 if is_scored else self._unscored + 1
        self.set("epochs", model.judge_unscored(self._unscored, is_missing, self._seconds))

    def take_selection(self, selection: Selection) -> None:
        """A trial has ended."""
        if selection.option is None:
            self._failed.append(selection)
        else:
            self._failed.clear()
        self.set("trials", model.judge_failures(self._failed))

    def take_trial(self, parameters: DecisionParameters, trial: TrialEpochs, start_s: float, rate_hz: float) -> None:
        """Look at a sound trial's epochs, which begin at `start_s`, for a sleeper who tries to be heard."""
        offered = [at for at, each in enumerate(parameters.thresholds or ()) if each.lapse_risk != 0]
        if parameters.carried is None:
            self._forget_sleep()
        elif len(offered) == 2 and trial.kind == "erp" and max(offered) < trial.design.shape[1]:
            first, last = (max(round((each - start_s) * rate_hz), 0) for each in LATE_S)
            parts = np.array_split(trial.epochs[:, :, first:last], LATE_STEPS, axis=2)
            late = np.stack([part.mean(axis=2) for part in parts if part.shape[2]], axis=2)
            lit = (trial.design[:, offered] > 0) & np.isfinite(late).all(axis=(1, 2))[:, None]
            self._asleep.append((late[lit[:, 0] & ~lit[:, 1]], late[lit[:, 1] & ~lit[:, 0]]))
            self.set("sleep", self._standing.get("sleep", {}).values() or model.judge_sleep(self._asleep))

    def fit_state(self, state: FitState) -> FitState:
        """The state of a model that learns. Where it fails on a poor signal, the signal is to blame."""
        is_poor = {"Cap", "Electrodes"} & self._standing.get("cap", {}).keys()
        state = "poor_signal" if is_poor and state != "fits" else state
        self.set("fit", model.judge_fit(state))
        return state

    def set(self, judged: str, found: Iterable[Finding]) -> None:
        """Replace the findings of one judgement."""
        before, now = self._standing.get(judged, {}), dict[str, Finding]()
        for each in found:
            now.setdefault(each.topic, before.get(each.topic, each))
        self._news += [each.text for topic, each in now.items() if topic not in before]
        if judged in ("cap", "polarity"):
            self._news += [f"This is over: {each.cause}" for topic, each in before.items() if topic not in now]
        self._standing[judged] = now

    def _forget_sleep(self) -> None:
        self._asleep.clear()
        self.set("sleep", [])


def _layout(second: Second) -> tuple[str, ...]:
    return *second.channels, *second.references
