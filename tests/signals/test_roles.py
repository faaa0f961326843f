from dataclasses import replace

import numpy as np
import pytest

from bci_online.errors import EquipmentError
from bci_online.messages.markers import Stimulus
from bci_online.protocol.rig import Amplifier, MarkerMap, Photodiode, Rig
from bci_online.signals.foreign_markers import read_marker
from bci_online.signals.roles import find_stream
from tests.synthetic import MARKERS, eeg_info

TWINS = [eeg_info(source_id="left"), eeg_info(source_id="right")]


def test_two_amplifiers_are_refused_and_listed_until_the_rig_names_one():
    with pytest.raises(EquipmentError, match=r"'left'.*'right'.*amplifier\.stream"):
        find_stream("eeg", TWINS, Rig())
    assert find_stream("eeg", TWINS, Rig(amplifier=Amplifier(stream="RIGHT"))) == 1
    assert find_stream("eeg", TWINS, Rig(amplifier=Amplifier(stream="other"))) is None


@pytest.mark.parametrize("stream", [None, "left"])
def test_eeg_is_found_by_type_when_its_markers_share_its_source_id(stream):
    assert (
        find_stream("eeg", [replace(MARKERS, source_id="left"), TWINS[0]], Rig(amplifier=Amplifier(stream=stream))) == 1
    )


def test_a_stream_typed_data_is_eeg_only_for_want_of_a_better_one():
    assert find_stream("eeg", [MARKERS, eeg_info(type="Data")], Rig()) == 1
    assert find_stream("eeg", [eeg_info(type="eeg"), eeg_info(type="Data")], Rig()) == 0


def test_the_photodiodes_stream_is_not_taken_for_the_markers():
    streams, rig = [replace(MARKERS, name="Light"), MARKERS], Rig(photodiode=Photodiode(stream="light"))
    assert [find_stream(role, streams, rig) for role in ("light", "markers")] == [0, 1]


@pytest.mark.parametrize(
    ("row", "name"),
    [(["2"], "2"), ([np.int32(2)], "2"), ([2.0], "2"), (["2.0"], "2"), (["", "S  2 "], "s 2"), ([1900801], "1900801")],
)
def test_the_map_finds_a_foreign_marker_in_any_form(row, name):
    assert read_marker(row, MarkerMap(attended=(name,))) == Stimulus(attended=True)
    assert read_marker(row, MarkerMap(ignored=(name,))) == Stimulus(attended=False)
    assert read_marker(row, MarkerMap(attended=("20",))) is None
