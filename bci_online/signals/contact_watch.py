"""Tells when a cap's electrodes have come off the head, from the loss of what its channels share."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats

WINDOWS = 8
LEAST_CHANNELS = 3
# Over so many windows, independent noise correlates by up to 0.17, and four dry electrodes on a head by 0.27 or more.
LOOSE, ON_THE_HEAD = 0.2, 0.4


class ContactWatch:
    """Follows how well the typical channel correlates with its closest other one, between drift and mains hum."""

    def __init__(self) -> None:
        self._products: deque[Floats] = deque(maxlen=WINDOWS)
        self._was_on_the_head = False

    def is_loose(self, spectra: NDArray[np.complex128]) -> bool:
        """Whether channels that shared a signal now share none, given the next second's (frequencies, channels)."""
        even = spectra / np.maximum(np.linalg.norm(spectra, axis=0), 1e-30)  # so that an artefact outweighs nothing
        self._products.append((even.conj().T @ even).real)
        if len(self._products) < WINDOWS or spectra.shape[1] < LEAST_CHANNELS:
            return False
        correlations = np.abs(np.mean(self._products, axis=0))
        np.fill_diagonal(correlations, 0)
        typical = float(np.median(correlations.max(axis=1)))
        self._was_on_the_head |= typical > ON_THE_HEAD
        return self._was_on_the_head and typical < LOOSE
