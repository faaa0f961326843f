"""Says in plain words when a model stops working, and whether the signal, the attention or the model is the cause."""

from collections import deque

import numpy as np

from bci_online.decoders.channels import ChannelGuard, spreads
from bci_online.decoders.contract import Floats
from bci_online.messages.events import FitState

CLEAR_EVIDENCE = np.log(3)  # of a trial against noise
SILENT_TRIALS = 5  # in a row without a clear response
PROVEN_TRIALS = 3  # with a clear response, after which the model is known to fit today
NOISY_RATIO = 2.0  # of the channels' spread in calibration
MOST_DEAD_SHARE = 0.25
SIGNAL_TRIALS = 3
WEAK_SHARE, RECOVERED_SHARE = 0.55, 0.75  # of the separation that the model began with
AMPLE_SEPARATION = 1.5  # a model that keeps this works well, whatever it promised


class FitMonitor:
    """Watches one model's trials. `state` is its present judgement."""

    def __init__(self, guard: ChannelGuard, separation: float) -> None:
        self.state: FitState = "fits"
        self._guard, self._promised = guard, separation
        self._signals: deque[tuple[float, float]] = deque(maxlen=SIGNAL_TRIALS)
        self._silent = self._clear = 0

    def take(self, epochs: Floats, log_ratio: float, separation: float, expects_attention: bool = True) -> str | None:
        """Judge by a trial's epochs, its evidence for a response, and the tracked separation. Returns any news."""
        working = self._guard.scale > 0
        noise = np.median(spreads(epochs)[:, working] / self._guard.scale[working])
        self._signals.append((float(noise), 1 - float(self._guard.live(epochs)[:, working].mean())))
        if log_ratio > CLEAR_EVIDENCE:
            self._silent, self._clear = 0, self._clear + 1
        elif expects_attention or self._signal_fault():
            self._silent += 1
        before, self.state = self.state, self._judge(separation)
        is_quiet = self.state == before or (before, self.state) == ("no_response", "fits")
        return None if is_quiet else self._in_words(separation)

    def _judge(self, separation: float) -> FitState:
        share = WEAK_SHARE if self.state in ("fits", "no_response") else RECOVERED_SHARE
        is_weak = separation < min(share * self._promised, AMPLE_SEPARATION)
        if self._signal_fault() and (is_weak or self._silent >= SIGNAL_TRIALS or self.state == "poor_signal"):
            return "poor_signal"
        if self._silent >= SILENT_TRIALS:
            return "no_response" if self._clear >= PROVEN_TRIALS and self.state != "misfit" else "misfit"
        if self._silent:  # silence lowers the separation too, so only a trial with a response can tell
            return self.state
        return "misfit" if is_weak and self.state != "no_response" else "fits"

    def _signal_fault(self) -> str | None:
        noise, dead_share = np.median(self._signals, axis=0)
        if dead_share > MOST_DEAD_SHARE:
            return f"{dead_share:.0%} of the channels are flat or swamped"
        return f"it is {noise:.1f} times as large as in calibration" if noise > NOISY_RATIO else None

    def _in_words(self, separation: float) -> str:
        if self.state == "poor_signal":
            return f"The EEG is too poor for the model: {self._signal_fault()}. Check the electrodes and the cables."
        if self.state == "no_response":
            return (
                f"No response in {self._silent} trials, though the EEG is clean and the model worked before. "
                "The participant is probably not attending. If they are, add calibration."
            )
        if self.state == "fits":
            return "The model fits again."
        if self._silent:
            return (
                f"The model has found no response in {self._silent} trials, though the EEG is clean. If the "
                "participant is attending, it no longer fits: check the cap's position, and add calibration."
            )
        return (
            f"The model no longer fits well: responses stand out {separation / self._promised:.0%} as much as they "
            "did, so selections are slower. Offer a rest, check the cap's position, or add calibration."
        )
