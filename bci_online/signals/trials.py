"""A trial as it accumulates, and the steps in which the epocher reports on it."""

from dataclasses import dataclass

import numpy as np

from bci_online.decoders.contract import Floats, TrialEpochs
from bci_online.messages.events import Reason
from bci_online.messages.markers import Point, Stimulus, TrialStart
from bci_online.signals.gaze import element_under
from bci_online.signals.rows import Rows


@dataclass(frozen=True)
class Onset:
    """One stimulus or code cycle. `time` is its flip, and `onset` the best knowledge of when the light came."""

    time: float
    onset: float
    by_light: bool
    marker: Stimulus | None = None
    gaze_deg: Point | None = None
    usable: bool = False
    in_step_s: float = np.inf  # of a cycle: until a frame was dropped or the trial ended


class OpenTrial:
    """A trial that is under way, with its onsets and the usable epochs so far.

    `void` says why it counts for nothing.
    """

    def __init__(self, start: TrialStart, time: float) -> None:
        self.start = start
        self.time = time
        self.onsets: list[Onset] = []
        self.void: Reason | None = None
        self._epochs: Rows | None = None
        self._design, self._looked_at, self._end_s = Rows(len(start.options)), Rows(), Rows()
        self._codes = np.array([[int(bit) for bit in code] for code in start.lights], np.int8) if start.lights else None

    def __len__(self) -> int:
        return len(self._end_s)

    def add(self, epoch: Floats, onset: Onset, end: float) -> None:
        """Append a usable epoch, (channels, samples), whose last sample is at the time `end`."""
        if self._epochs is None:
            self._epochs = Rows(*epoch.shape)
        lit = onset.marker.options if onset.marker else ()
        self._epochs.append(epoch)
        self._design.append(self._design_row(lit))
        self._looked_at.append(self._is_looked_at(lit, onset.gaze_deg))
        self._end_s.append(end - self.onsets[0].onset)

    def take_back(self) -> None:
        """Remove the latest epoch."""
        for rows in (self._epochs, self._design, self._looked_at, self._end_s):
            if rows is not None:
                rows.drop_last()

    def epochs(self, which: slice = slice(None)) -> TrialEpochs:
        """A view that never holds the cued target."""
        start = self.start
        return TrialEpochs(
            kind=start.kind,
            epochs=self._epochs.view[which] if self._epochs is not None else np.empty((0, 0, 0)),
            design=self._design.view[which],
            looked_at=self._looked_at.view[which],
            end_s=self._end_s.view[which],
            classes=start.codes or tuple(str(place) for place in start.places or ()),
            codes=self._codes,
            bit_rate=start.bit_rate or 60.0,
            shared_lights=start.kind == "cvep" and start.codes is None,
        )

    def _design_row(self, lit: tuple[int, ...]) -> list[float]:
        unlit = -1.0 if self.start.kind == "n2pc" else 0.0
        return [1.0 if option in lit else unlit for option in range(len(self.start.options))]

    def _is_looked_at(self, lit: tuple[int, ...], gaze_deg: Point | None) -> float:
        if gaze_deg is None or not self.start.positions_deg:
            return np.nan
        return float(element_under(gaze_deg, self.start.positions_deg) in lit)


@dataclass(frozen=True)
class Cut:
    """An epoch was cut, or a code cycle's epoch grew. `epoch` is None if a gap spoilt it.

    `reached_s` runs from the trial's first onset to the end of this step, usable or not.
    """

    trial: OpenTrial | None
    onset: Onset
    epoch: Floats | None
    reached_s: float = 0.0


@dataclass(frozen=True)
class TrialClosed:
    """The step that ends a trial: no more of its epochs will come."""

    trial: OpenTrial


Step = Cut | TrialClosed
