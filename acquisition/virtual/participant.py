"""Sees what a person would see, decides what to attend, and gives off EEG and gaze."""

import math

import numpy as np

from acquisition.virtual.background import Background
from acquisition.virtual.brain import LENGTH_S, Brain, arc_gains, recovery
from acquisition.virtual.eyes import Eyes
from acquisition.virtual.head import SITES, lateral, spread
from acquisition.virtual.mind import Attention, Mind
from bci_online.decoders.contract import Floats
from bci_online.messages import markers
from bci_online.messages.display import Intent, Stimulation, View
from bci_online.messages.markers import Marker, Point
from bci_online.messages.shuffle import unshuffled
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.paradigms.geometry import CENTRE
from bci_online.paradigms.storyboard import PATCH_S
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.signals.input_streams import Role
from bci_online.signals.rows import Rows

GAZE_HZ = 60.0
TRACKER_NOISE_DEG = 0.25
LIGHT_UV = 1000.0
EOG_UV_PER_DEG = 16.0
EOG_NOISE_UV = 6.0
BLINK_UV = 200.0
REACTION_S = 0.2
GLANCE_DEG, GLANCE_SHARE = 0.25, 0.3  # the eyes twitch towards an attended symbol


class VirtualParticipant:
    """A simulated person before the screen. `seed` makes the person, and `visit` varies the noise and the luck."""

    def __init__(self, rig: Rig, wish: str, seed: int, start: float, visit: int = 0) -> None:
        self._settings, self._seed, self._start = rig.virtual, seed, start
        self._has_photodiode = rig.photodiode.size_px > 0
        self._rng, noise, eyes, self._luck, self._sensors, failings = np.random.default_rng([seed, 11, visit]).spawn(6)
        self._mind = Mind(rig.virtual, wish, self._rng, failings)
        self._begin_day(0, start)
        self._background = Background(rig.virtual.rate_hz, rig.amplifier.mains_hz, noise)
        self._eyes = Eyes(rig.virtual, start, eyes)
        self._ocular = np.array([0.04 * lateral(0.9, 0.4, 0.55), 0.35 * spread((0.0, 1.0), 0.55)])
        self._ahead = Rows(len(SITES) + 1)  # responses and light that are still to come out
        self._samples = self._gaze_samples = 0
        self._stimulation: Stimulation | None = None
        self._trial: markers.TrialStart | None = None
        self._attention = Attention(Intent(option=None))
        self._attends_from = self._attends_until = self._last_attended = -math.inf
        self._looking_at = self._shift_deg = CENTRE

    @property
    def streams(self) -> dict[Role, StreamInfo]:
        eeg = [Channel(name, "microvolts", "EEG") for name in DEFAULT_CAP]
        eog = [Channel(name, "microvolts", "EOG") for name in ("HEOG", "VEOG") if self._settings.eog]
        channels = (*eeg, *eog, *[Channel("Photodiode", "microvolts", "Misc")] * self._has_photodiode)
        gaze = (Channel("x", "degrees"), Channel("y", "degrees"))
        return {
            "eeg": StreamInfo("Virtual participant", "EEG", channels, self._settings.rate_hz),
            "gaze": StreamInfo("Virtual eye tracker", "Gaze", gaze, GAZE_HZ),
        }

    def see(self, time: float, view: View, stimulation: Stimulation) -> Intent:
        """Take in the screen before a trial. What is meant goes to the scorer, and never to the decoder."""
        if view.day != self._day:
            self._begin_day(view.day, time)
        self._brain.freshness = (1 - self._settings.fatigue_per_hour) ** ((time - self._day_began) / 3600)
        self._stimulation, self._attention = stimulation, self._mind.attend(view)
        self._attends_from, self._attends_until = time + self._attention.reading_s, math.inf
        self._looking_at = self._choose_gaze(stimulation)
        self._eyes.look(max(time + REACTION_S, self._attends_from), self._looking_at)
        return self._attention.intent

    def notice(self, time: float, marker: Marker) -> None:
        """Something was flipped onto the screen."""
        marker = unshuffled(marker, self._stimulation.key if self._stimulation else None)
        match marker:
            case markers.TrialStart():
                self._trial, self._attends_until = marker, time + self._attention.held_s
            case markers.TrialEnd():
                self._trial = None
            case markers.DisplayShift():
                self._shift_deg = marker.position_deg
            case markers.GazeCue():
                self._eyes.look(time + REACTION_S, marker.position_deg)
                if marker.blink:
                    self._eyes.blink(time + 2 * REACTION_S)
                self._respond(time, marker)
            case markers.Stimulus() | markers.Cycle():
                self._drift_off_if_due(time)
                self._respond(time, marker)

    def render(self, until: float) -> list[tuple[Role, Chunk]]:
        """All samples up to this time that have not been given yet."""
        gaze_times = self._times(self._gaze_samples, until, GAZE_HZ)
        times = self._times(self._samples, until, self._settings.rate_hz)
        self._gaze_samples, self._samples = self._gaze_samples + len(gaze_times), self._samples + len(times)
        gaze: list[tuple[Role, Chunk]] = [("gaze", self._gaze(gaze_times))] if len(gaze_times) else []
        return [*gaze, ("eeg", self._eeg(times))] if len(times) else gaze

    def _begin_day(self, day: int, time: float) -> None:
        person, today = np.random.default_rng([self._seed, 10]), np.random.default_rng([self._seed, 12, day])
        self._brain, self._day, self._day_began = Brain(self._settings, person, today, self._luck), day, time

    def _drift_off_if_due(self, time: float) -> None:
        if time >= self._attends_until and self._looking_at != CENTRE:
            self._looking_at = CENTRE
            self._eyes.look(time, CENTRE)

    def _times(self, first: int, until: float, rate_hz: float) -> Floats:
        return self._start + np.arange(first, max(math.floor((until - self._start) * rate_hz) + 1, first)) / rate_hz

    def _gaze(self, times: Floats) -> Chunk:
        points = self._eyes.positions(times) + self._sensors.normal(0, TRACKER_NOISE_DEG, (len(times), 2))
        points[self._eyes.lids(times) > 0.2] = np.nan
        return Chunk(times, points.astype(np.float32))

    def _eeg(self, times: Floats) -> Chunk:
        self._reach(len(times))
        evoked = self._ahead.view[: len(times)]
        eog = EOG_UV_PER_DEG * self._eyes.positions(times)
        eog[:, 1] += BLINK_UV * self._eyes.lids(times)
        eeg = self._background.take(len(times)) + evoked[:, :-1] + eog @ self._ocular
        noise = self._sensors.standard_normal((len(times), 3))
        extra = [eog + EOG_NOISE_UV * noise[:, :2]] if self._settings.eog else []
        light = [evoked[:, -1] + 2 * noise[:, 2]] * self._has_photodiode
        values = np.column_stack([eeg, *extra, *light]).astype(np.float32)
        self._ahead.drop_first(len(times))
        return Chunk(times, values)

    def _reach(self, count: int) -> None:
        if count > len(self._ahead):
            self._ahead.extend(np.zeros((count - len(self._ahead), len(SITES) + 1)))

    def _choose_gaze(self, stimulation: Stimulation) -> Point:
        habits = {"centre": ["covert"], "target": ["overt"], "free": ["overt", "covert", "split"]}[stimulation.look]
        manner = self._rng.choice(habits) if self._settings.attention == "as-told" else self._settings.attention
        if (attended := self._attention.intent.option) is None or manner == "covert":
            return CENTRE
        targets = stimulation.targets_deg
        other = (attended + self._rng.integers(1, len(targets))) % len(targets)
        return targets[attended if manner == "overt" else other]

    def _respond(self, flip: float, marker: Marker) -> None:
        rate_hz, light = self._settings.rate_hz, flip + self._rng.uniform(*self._settings.lag_s)
        length_s = LENGTH_S + (self._trial.cycle_s if self._trial else 0.0)
        first = max(math.floor((light - self._start) * rate_hz) - 1, self._samples)
        times_s = self._start + np.arange(first, first + round(length_s * rate_hz)) / rate_hz - light
        self._reach(first - self._samples + len(times_s))
        future = self._ahead.view[first - self._samples :][: len(times_s)]
        future[:, -1] += LIGHT_UV * np.clip(np.minimum(times_s, PATCH_S - times_s) * rate_hz + 0.5, 0, 1)
        if self._trial and self._stimulation and not isinstance(marker, markers.GazeCue):
            future[:, :-1] += self._evoked(light, times_s, marker, self._trial, self._stimulation)

    def _evoked(
        self, light: float, times_s: Floats, marker: Marker, trial: markers.TrialStart, shown: Stimulation
    ) -> Floats:
        x, y = self._eyes.positions(np.array([light]))[0] - self._shift_deg
        if not isinstance(marker, markers.Stimulus):
            gains = arc_gains(shown.lights_deg, (x, y), shown.contrast)
            return self._brain.to_cycle(times_s, trial.lights, trial.bit_rate or 60.0, gains)
        attended = self._attention.intent.option if self._attends_from <= light < self._attends_until else None
        if shown.style != "lateral":
            seen, attention = marker.options, 0.0
            if attended is not None and attended in marker.options:
                seen, attention, self._last_attended = (attended,), recovery(light - self._last_attended), light
            eccentricity_deg = min(math.dist(point, (x, y)) for option in seen for point in shown.lights_deg[option])
            return self._brain.to_flash(times_s, eccentricity_deg, attention, shown.style == "motion")
        lit = marker.options[0]
        side = 0 if attended is None else -1 if lit == attended else 1
        if side and self._rng.random() < GLANCE_SHARE:
            self._eyes.look(light + 0.3, (self._looking_at[0] + side * GLANCE_DEG, self._looking_at[1]))
            self._eyes.look(light + 0.5, self._looking_at)
        return self._brain.to_pair(times_s, side, -1 if lit == 0 else 1, trial.size_deg or 1.0)
