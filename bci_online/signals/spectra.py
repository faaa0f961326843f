"""The EEG's size in two bands that lie above drift and below mains hum."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats

LOW_BAND_HZ = np.arange(3, 13)
HIGH_BAND_HZ = np.arange(15, 35)


def band_spectra(windows: Floats, rate_hz: float) -> NDArray[np.complex128]:
    """(..., frequencies, channels) from (..., samples, channels). The norm over a band is its RMS."""
    parts = _basis(windows.shape[-2], rate_hz) @ (windows - windows[..., :1, :])
    return parts[..., 0::2, :] + 1j * parts[..., 1::2, :]


def band_sizes(spectra: NDArray[np.complex128]) -> Floats:
    """(2, ..., channels): the RMS in the low band and in the high band."""
    powers = spectra.real**2 + spectra.imag**2
    return np.sqrt([powers[..., : len(LOW_BAND_HZ), :].sum(axis=-2), powers[..., len(LOW_BAND_HZ) :, :].sum(axis=-2)])


@lru_cache(maxsize=8)
def _basis(samples: int, rate_hz: float) -> Floats:
    """Tapered cosines and sines in turn, blind to a level and a slope."""
    phases = 2 * np.pi * np.outer([*LOW_BAND_HZ, *HIGH_BAND_HZ], np.arange(samples) / rate_hz)
    taper = np.hanning(samples)
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=1).reshape(-1, samples) * taper
    trend = np.linalg.qr(np.vander(np.linspace(-1, 1, samples), 2))[0]
    return (waves - waves @ trend @ trend.T) * np.sqrt(2 / (rate_hz * (taper**2).sum()))
