from types import SimpleNamespace

import numpy as np
import pytest

from bci_online.messages.events import DecisionParameters, Stopping
from bci_online.selection.accumulator import EvidenceAccumulator
from bci_online.selection.consequence import thresholds

WAKE, BLANK = 0, 1


class OneEpoch:
    """A trial of one epoch, with four options."""

    start, onsets, void = SimpleNamespace(trial=0, options="abcd"), [None], None

    def __len__(self):
        return 1

    def epochs(self):
        return SimpleNamespace(end_s=[1.0])


def asleep(attended, carried):
    """The selection of a trial that gives 8 nats for the attended option, and as much against each other."""
    parameters = DecisionParameters(
        trial=0,
        stopping=Stopping(stop="dynamic"),
        thresholds=thresholds(["waking", "none", "calling", "none"]),
        carried=carried,
    )
    decoder = SimpleNamespace(evidence=lambda *_: np.where(np.arange(4) == attended, 8.0, -8.0))
    accumulator = EvidenceAccumulator(OneEpoch(), parameters, decoder)
    accumulator.take(SimpleNamespace(epoch=0, reached_s=1.0), 0.0)
    accumulator.conclude()
    return accumulator.selection


@pytest.mark.parametrize("trials_on_the_blank", [3, 100])
def test_waking_takes_no_longer_after_a_long_gaze_at_a_blank(trials_on_the_blank):
    carried = (0.0,) * 4
    for attended in [BLANK] * trials_on_the_blank + [WAKE]:
        selection = asleep(attended, carried)
        carried = selection.carried
        assert selection.option is None
    assert asleep(WAKE, carried).option == WAKE
