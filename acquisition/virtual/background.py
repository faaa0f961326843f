"""EEG that has nothing to do with the task: spatially correlated 1/f noise, alpha, mains hum and sensor noise."""

import numpy as np
from scipy import signal

from acquisition.virtual.head import SITES, bilateral, correlated_mixing
from bci_online.decoders.contract import Floats

PINK_AT_1_HZ_UV = 4.0  # per √Hz
ALPHA_UV = 4.0
HUM_UV = 2.0
SENSOR_UV = 0.12  # per √Hz
OFFSET_UV = 200.0
BLOCK_S = 2.0


class Background:
    """The ongoing EEG of one virtual participant.

    Made a block at a time, so that the stream does not depend on how it is asked for.
    """

    def __init__(self, rate_hz: float, mains_hz: float, rng: np.random.Generator) -> None:
        channels = len(SITES)
        self._rate_hz, self._mains_hz, self._rng = rate_hz, mains_hz, rng
        self._mixing = correlated_mixing(reach=0.7)
        self._alpha_map = ALPHA_UV * np.array([bilateral(0.25, -0.65, 0.35) / 1.5, bilateral(0.4, -0.1, 0.3) / 2])
        self._pink, self._alpha = _pink_filter(rate_hz), _resonator(rng.normal(10, 0.6), rate_hz)
        self._pink_state, self._alpha_state = np.zeros((len(self._pink), 2, channels)), np.zeros((1, 2, 2))
        self._hum_uv, self._offsets_uv = HUM_UV * rng.uniform(0.3, 1.7, channels), rng.normal(0, OFFSET_UV, channels)
        self._made = 0
        self._ready = np.empty((0, channels))

    def take(self, count: int) -> Floats:
        """(count, channels) in µV."""
        while len(self._ready) < count:
            self._ready = np.concatenate([self._ready, self._block()])
        taken, self._ready = self._ready[:count], self._ready[count:]
        return taken

    def _block(self) -> Floats:
        count, white = round(BLOCK_S * self._rate_hz), np.sqrt(self._rate_hz / 2)  # 1 per √Hz
        noise = self._rng.standard_normal((2, count, len(SITES)))
        pink, self._pink_state = signal.sosfilt(self._pink, noise[0], axis=0, zi=self._pink_state)
        drive = self._rng.standard_normal((count, 2))
        alpha, self._alpha_state = signal.sosfilt(self._alpha, drive, axis=0, zi=self._alpha_state)
        hum = np.sin(2 * np.pi * self._mains_hz * (self._made + np.arange(count)) / self._rate_hz)
        self._made += count
        brain = PINK_AT_1_HZ_UV * white * pink @ self._mixing + alpha @ self._alpha_map
        return brain + SENSOR_UV * white * noise[1] + np.outer(hum, self._hum_uv) + self._offsets_uv


def _pink_filter(rate_hz: float) -> Floats:
    """Alternating poles and zeros give 1/f in power from 0.3 Hz; the gain is 1 at 1 Hz."""
    poles_hz = 0.3 * 4.0 ** np.arange(4)
    zeros, poles = (np.exp(-2 * np.pi * hz / rate_hz) for hz in (2 * poles_hz[:-1], poles_hz))
    sections = signal.zpk2sos(zeros, poles, 1.0)
    sections[0, :3] /= abs(signal.sosfreqz(sections, [1.0], fs=rate_hz)[1][0])
    return sections


def _resonator(peak_hz: float, rate_hz: float, width_hz: float = 1.5) -> Floats:
    """Turns white noise of variance 1 into a waxing and waning rhythm of variance 1."""
    numerator, denominator = signal.iirpeak(peak_hz, peak_hz / width_hz, fs=rate_hz)
    return np.concatenate([numerator * np.sqrt(rate_hz / (np.pi * width_hz)), denominator])[None]
