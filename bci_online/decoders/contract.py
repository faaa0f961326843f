"""What every decoder takes and gives, whatever its paradigm."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from bci_online.messages.markers import Kind

Floats = NDArray[np.float64]
Span = tuple[float, float]


@dataclass(frozen=True)
class Preprocessing:
    """How continuous EEG becomes the epochs that a decoder wants.

    The band is filtered at the amplifier's rate, then interpolated at `onset + start_s + k / rate_hz` for
    `k < round((stop_s - start_s) * rate_hz)`. A c-VEP epoch ends with its code cycle, so its `stop_s` is ignored.
    """

    low_hz: float | None
    high_hz: float
    rate_hz: float
    start_s: float = 0.0
    stop_s: float = 0.8
    order: int = 4
    design: Literal["butter", "cheby2"] = "butter"
    zero_phase: bool = False  # filters the finished trial both ways, so nothing is known before its end


@dataclass(frozen=True)
class TrialEpochs:
    """The usable epochs of one trial so far, in the order shown. It never holds the answer.

    epochs: (epochs, channels, samples) in µV; one per stimulus or code cycle. An unfinished cycle ends in NaN.
    design: (epochs, options). ERP: 1 where the flash lit the option, else 0. N2pc: +1 where the option's symbol was
        on the left, -1 on the right. c-VEP: zeros.
    looked_at: (epochs,). 1 if the gaze was on what flashed, 0 if elsewhere, NaN if unknown.
    end_s: (epochs,). From the first stimulus to the epoch's last sample.
    classes: c-VEP only. Names each option's response across trials: its code, or its place in the ring.
    codes: c-VEP only. (lights, bits) of 0 and 1. Light i is option i, unless `shared_lights`.
    shared_lights: every option sees all the lights, as in the ring.
    """

    kind: Kind
    epochs: Floats
    design: Floats
    looked_at: Floats
    end_s: Floats
    classes: tuple[str, ...] = ()
    codes: NDArray[np.int8] | None = None
    bit_rate: float = 60.0
    shared_lights: bool = False


@dataclass(frozen=True)
class Example:
    """A trial with its answer, for training.

    A run of oddball flashes outside any trial has a single option, which the attended flashes lit.
    """

    trial: TrialEpochs
    target: int


@dataclass(frozen=True)
class CrossValidation:
    """What a decoder did on whole trials that it was not fitted on.

    evidence: per example, (steps, options): the calibrated evidence after each epoch, or each part of a cycle.
    seconds: per example, (steps,): when that evidence was at hand.
    scores: per example, (epochs,); empty for c-VEP.
    auc: of single epochs; None for c-VEP.
    choice: what training picked, in words.
    attended: per example, (epochs,): the class of each score; empty for c-VEP.
    """

    evidence: list[Floats]
    seconds: list[Floats]
    scores: list[Floats] = field(default_factory=list)
    auc: float | None = None
    choice: str = ""
    attended: list[NDArray[np.bool_]] = field(default_factory=list)


class TrainedDecoder(Protocol):
    """What deciding needs of a decoder."""

    def score(self, trial: TrialEpochs) -> Floats:
        """One score per epoch, (epochs,), from that epoch alone; NaN if it is unusable. Zeros for c-VEP."""

    def evidence(self, trial: TrialEpochs, scores: Floats) -> Floats:
        """The log-likelihood of each option being attended, minus that of nothing being attended, (options,)."""


class Decoder(TrainedDecoder, Protocol):
    """Turns a trial's epochs into evidence."""

    def fit(self, examples: Sequence[Example]) -> CrossValidation:
        """Fit on all examples, and calibrate on held-out ones. Raises ModelError if they are too few."""


@dataclass(frozen=True)
class DecodingMethod(ABC):
    """A decoder that protocols and models can name: the trials it is for, the epochs it wants and how to build it.

    kind: `erp`, `n2pc` or `cvep`.
    summary: one line for lists.
    stored_classes: classes that training puts into the decoder, where saving a model asks for them.
    intervals_s, search_s: the protocol's decoder settings of those names, which a method may ignore.
    """

    kind: ClassVar[Kind]
    preprocessing: ClassVar[Preprocessing]
    summary: ClassVar[str] = ""
    stored_classes: ClassVar[tuple[type, ...]] = ()

    intervals_s: Sequence[Span] | None = None
    search_s: Span | None = None

    @abstractmethod
    def build(self) -> Decoder:
        """A new, untrained decoder."""

    @property
    def time_axis(self) -> tuple[float, float]:
        """The epochs' rate in Hz, and their start in seconds after the stimulus."""
        return self.preprocessing.rate_hz, self.preprocessing.start_s
