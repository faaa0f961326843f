"""Finds dead channels and gross artefacts by comparing each epoch with the training data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats
from bci_online.decoders.covariance import spatial_covariance
from bci_online.errors import ModelError

Mask = NDArray[np.bool_]

FLAT_SPREAD_RATIO = 0.03  # of a channel's usual spread
NOISY_SPREAD_RATIO = 6.0  # of its usual spread, and of what the other channels do in that epoch
GROSS_SPREAD_RATIO = 15.0  # of its usual spread, whatever the others do
FITTED_EPOCHS = 400  # enough for a median and a channel covariance


def spreads(epochs: Floats) -> Floats:
    """Each channel's standard deviation over its finite samples, (epochs, channels); zero if there are none."""
    finite = np.isfinite(epochs)
    if finite.all():
        centred = epochs - epochs.sum(axis=2, keepdims=True) / epochs.shape[2]
        return np.sqrt(np.einsum("ect,ect->ec", centred, centred) / epochs.shape[2])
    counts = np.maximum(finite.sum(axis=2, keepdims=True), 1)
    known = np.where(finite, epochs, 0.0)
    centred = (known - known.sum(axis=2, keepdims=True) / counts) * finite
    return np.sqrt(np.einsum("ect,ect->ec", centred, centred) / counts[..., 0])


def usable_epochs(live: Mask) -> Mask:
    """Which epochs have any live channel: (epochs,) from (epochs, channels)."""
    return np.asarray(live.any(axis=1))


def present_samples(epochs: Floats) -> Mask:
    """Where any channel has a value, (epochs, samples)."""
    return np.asarray(np.isfinite(epochs).any(axis=1))


def patterns(live: Mask) -> Iterator[tuple[Mask, NDArray[np.intp]]]:
    """Each set of live channels that occurs in (epochs, channels), with its epochs. Unusable epochs are left out."""
    if live.size and live.all():  # the usual case, on the path from a sample to a selection
        yield live[0], np.arange(len(live))
        return
    waiting = usable_epochs(live)
    while waiting.any():
        pattern = live[waiting.argmax()]
        same = (live == pattern).all(axis=1)
        waiting &= ~same
        yield pattern, np.flatnonzero(same)


@dataclass(frozen=True)
class ChannelGuard:
    """What healthy channels looked like in training.

    scale: (channels,). The usual spread within an epoch; zero for a channel that was flat.
    covariance: (channels, channels) of the scaled channels.
    """

    scale: Floats
    covariance: Floats

    @classmethod
    def fit(cls, epochs: Floats) -> Self:
        """Learn from (epochs, channels, samples), of which a minority may be bad."""
        epochs = epochs[:: 1 + len(epochs) // FITTED_EPOCHS]
        scale = np.median(spreads(epochs), axis=0)
        scale[scale < 1e-5 * scale.max()] = 0
        if not scale.any():
            raise ModelError("Every EEG channel is flat in the training data. Check the amplifier and the cap.")
        guard = cls(scale, np.eye(len(scale)))
        clean = guard.scaled(epochs[(guard.live(epochs) == (scale > 0)).all(axis=1)])
        return cls(scale, spatial_covariance(clean - clean.mean(axis=2, keepdims=True))) if len(clean) else guard

    def live(self, epochs: Floats) -> Mask:
        """Which channels can be trusted, (epochs, channels). None can in an epoch where most are dead."""
        if epochs.ndim != 3 or epochs.shape[1] != len(self.scale):
            raise ModelError(f"The model was fitted on {len(self.scale)} channels, but the epochs are {epochs.shape}.")
        ratio = spreads(epochs) * self._gain
        if ratio.size and ratio.min() > FLAT_SPREAD_RATIO and ratio.max() < NOISY_SPREAD_RATIO:
            return np.ones(ratio.shape, dtype=bool)
        fitted = self.scale > 0
        typical = np.sort(ratio[:, fitted], axis=1)[:, (fitted.sum() - 1) // 2, None]
        live = (ratio > FLAT_SPREAD_RATIO) & (
            ratio < np.clip(NOISY_SPREAD_RATIO * typical, NOISY_SPREAD_RATIO, GROSS_SPREAD_RATIO)
        )
        return live & (2 * live.sum(axis=1, keepdims=True) >= fitted.sum())

    def scaled(self, epochs: Floats) -> Floats:
        """Each channel in units of its usual spread, with zeros for missing samples."""
        return np.where(np.isfinite(epochs), epochs, 0.0) * self._gain[:, None]

    def repaired(self, epochs: Floats, live: Mask) -> Floats:
        """`scaled`, with each dead channel predicted from the live ones."""
        repaired = self.scaled(epochs)
        if live.all():
            return repaired
        damaged = (live != (self.scale > 0)).any(axis=1, keepdims=True)
        for good, rows in patterns(live & damaged):
            among_good = self.covariance[np.ix_(good, good)] + 0.01 * np.eye(good.sum())
            weights = np.linalg.solve(among_good, self.covariance[np.ix_(good, ~good)]).T
            repaired[np.ix_(rows, ~good)] = weights @ repaired[np.ix_(rows, good)]
        return repaired

    @cached_property
    def _gain(self) -> Floats:
        return 1 / np.where(self.scale > 0, self.scale, np.inf)
