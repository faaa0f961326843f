"""Signal quality and timing over a whole visit."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bci_online.analysis.output.content import Chart, Row, Section, Table
from bci_online.analysis.reading.epoching import RecordingEpocher
from bci_online.health.electrodes import REMEDIES, Quality, judge_channels
from bci_online.health.equipment import judge_gaps, judge_photodiode
from bci_online.messages.markers import FrameDrop
from bci_online.messages.operator import Timing
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import Rig
from bci_online.recording.recording import Recording
from bci_online.signals.input_streams import Role
from bci_online.signals.montage import Montage
from bci_online.signals.trials import Onset
from bci_online.signals.units import unit_correction

POOR_SHARE = 0.8  # a channel that was good for less of the time is worth a word
JUDGED_S = 2.0


class SignalQuality:
    """The channels' quality, the display's lag and the lost stimuli, gathered over a session's recordings."""

    def __init__(self) -> None:
        self.verdicts: dict[str, Counter[Quality]] = defaultdict(Counter)
        self.onsets: list[Onset] = []
        self.recorded_s = 0.0
        self.dropped_frames = 0
        self._rig = Rig()

    def watcher(self, recording: Recording) -> Callable[[Role, Chunk], None]:
        """A function that takes this recording's chunks, and judges its channels and counts its dropped frames."""
        inputs, self._rig = recording.inputs(), recording.rig
        info, mains_hz = inputs.streams["eeg"], recording.rig.amplifier.mains_hz
        montage = Montage.of(info, recording.rig)

        def watch(role: Role, chunk: Chunk) -> None:
            if role == "markers":
                self.dropped_frames += sum(isinstance(marker, FrameDrop) for _, marker in inputs.markers(chunk))
            elif role == "eeg" and (span_s := float(np.ptp(chunk.stamps))) > 0:
                rate_hz = info.rate_hz or len(chunk) / span_s
                self.recorded_s += len(chunk) / rate_hz
                self._judge(montage, chunk, rate_hz, mains_hz)

        return watch

    def add_onsets(self, epocher: RecordingEpocher) -> None:
        """Adds the epocher's stimulus onsets, but for those of void trials."""
        self.onsets += [onset for trial in epocher.trials if not trial.void for onset in trial.onsets]
        self.onsets += [flash.onset for flash in epocher.flashes]

    def _judge(self, montage: Montage, chunk: Chunk, rate_hz: float, mains_hz: float) -> None:
        columns, count = list(montage.eeg.values()), round(JUDGED_S * rate_hz)
        if len(chunk) < max(count, 16):
            return
        microvolts = chunk.values[:count, columns] * montage.to_microvolts[columns]
        microvolts *= unit_correction(microvolts, rate_hz)
        for name, verdict in zip(montage.eeg, judge_channels(microvolts, rate_hz, mains_hz), strict=True):
            self.verdicts[name][verdict] += 1

    def channels(self) -> list[Row]:
        """A row per channel, with the share of the time that it was good and its commonest fault."""
        return [
            {
                "channel": name,
                "good_share": counts["good"] / counts.total(),
                "commonest_fault": next((fault for fault, _ in counts.most_common() if fault != "good"), None),
            }
            for name, counts in self.verdicts.items()
        ]

    def timing(self) -> Row:
        """A row with the counts of stimuli and losses, and the display's lag and jitter in ms."""
        lags_ms, has_cycles = self._lags_ms(), any(onset.marker is None for onset in self.onsets)
        return {
            "recorded_minutes": self.recorded_s / 60,
            "stimuli": len(self.onsets),
            "lost_to_gaps": sum(not onset.usable for onset in self.onsets),
            "seen_by_photodiode": len(lags_ms),
            "median_lag_ms": np.median(lags_ms) if lags_ms else None,
            "jitter_ms": np.std(lags_ms) if lags_ms else None,
            "dropped_code_frames": self.dropped_frames if has_cycles else None,
        }

    def advice(self) -> list[str]:
        """A sentence for each fault that is worth mending before the next visit."""
        poor: dict[Quality, list[str]] = defaultdict(list)
        for row in self.channels():
            if row["good_share"] < POOR_SHARE:
                poor[row["commonest_fault"]].append(row["channel"])
        advice = [f"{', '.join(names)}: often judged '{fault}'. {REMEDIES[fault]}" for fault, names in poor.items()]
        row = self.timing()
        found = [judge_gaps(row["lost_to_gaps"], row["stimuli"])]
        if seen := row["seen_by_photodiode"]:
            lag = {"lag_s": row["median_lag_ms"] / 1e3, "jitter_s": row["jitter_ms"] / 1e3}
            found.append(
                judge_photodiode(Timing(light="channel", seen=seen, missed=row["stimuli"] - seen, **lag), self._rig)
            )
        advice += [f"{each.topic}: {each.text}" for each in found if each.severity != "ok"]
        return advice

    def section(self) -> Section:
        """The report's section on signal quality and timing."""
        channels, lags_ms = self.channels(), self._lags_ms()
        faulty = [row for row in channels if row["good_share"] < 0.95]
        text = [
            f"{len(channels) - len(faulty)} of {len(channels)} channels were good for at least 95 % of the time.",
            "Onsets are those that the photodiode saw. Lag runs from the marker to the light; jitter is its spread."
            if lags_ms
            else "No photodiode confirmed the onsets, so latencies include the display's unknown lag.",
        ]
        tables = [Table("timing", [self.timing()], "Timing"), Table("channels", channels)]
        tables.append(Table("faulty_channels", faulty, "Channels with faults"))
        chart = Chart("From the marker to the light, stimulus by stimulus.", partial(_draw_lags, lags_ms), 1.8)
        return Section("Signal quality and timing", text, tables, [chart] if lags_ms else [])

    def _lags_ms(self) -> list[float]:
        return [1e3 * (onset.onset - onset.time) for onset in self.onsets if onset.by_light]


def _draw_lags(lags_ms: list[float], figure: Figure) -> None:
    course, spread = figure.subplots(1, 2, width_ratios=[4, 1], sharey=True)
    course.plot(lags_ms, ".", markersize=1.5, rasterized=True)
    course.set(xlabel="Stimulus", ylabel="Lag (ms)")
    spread.hist(np.round(lags_ms, 3), 25, orientation="horizontal")
    spread.set_xlabel("Stimuli")
