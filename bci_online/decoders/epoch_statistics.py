"""The sums over epochs from which a matched filter is solved, so that it can learn on without the epochs."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.decoders.responses import SHIFT_GRID

RIDGE = np.diag([0.0, 1.0, 0.0])  # gives the response whatever the covariate cannot be told apart from


@dataclass(frozen=True)
class EpochStatistics:
    """The sufficient statistics of a weighted regression of epochs on three effects: baseline, covariate, response.

    count: how many epochs they are worth.
    gram: (3, 3), the design times itself. moments: (3, channels, samples), the design times the epochs.
    lag_products: (samples, channels, channels), the residuals times themselves at each lag.
    shift_gram: (shifts, 3), and shift_moments: (shifts, channels, samples). The sums of the design and of the attended
        epochs, shared out among the latencies. Zero unless the response is realigned.
    """

    count: float
    gram: Floats
    moments: Floats
    lag_products: Floats
    shift_gram: Floats
    shift_moments: Floats

    @classmethod
    def empty(cls, n_channels: int, n_samples: int) -> Self:
        """The statistics of no epoch."""
        return cls(0.0, *map(np.zeros, _shapes(n_channels, n_samples)))

    def fits(self, n_channels: int, n_samples: int) -> bool:
        """Whether these can be the statistics of epochs of that shape."""
        shapes = [np.shape(getattr(self, field.name)) for field in fields(self)]
        return shapes == [(), *_shapes(n_channels, n_samples)]

    def at_most(self, count: float) -> Self:
        """The same statistics, scaled down to the worth of `count` epochs if they hold more."""
        share = min(count / self.count, 1.0)
        return type(self)(*(share * getattr(self, field.name) for field in fields(self)))

    def effects(self) -> Floats:
        """The least-squares effects, (3, channels, samples)."""
        return np.tensordot(np.linalg.inv(self.gram + RIDGE), self.moments, axes=1).astype(np.float64, copy=False)

    def error_share(self) -> float:
        """The error variance of the estimated response, as a share of one epoch's noise."""
        row = np.linalg.inv(self.gram + RIDGE)[2]
        return float(row @ self.gram @ row)


def _shapes(n_channels: int, n_samples: int) -> list[tuple[int, ...]]:
    epoch, n_shifts = (n_channels, n_samples), len(SHIFT_GRID)
    return [(3, 3), (3, *epoch), (n_samples, n_channels, n_channels), (n_shifts, 3), (n_shifts, *epoch)]
