import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import RecordingError
from bci_online.messages.streams import Channel, StreamInfo
from tests.synthetic import eeg_info

INFO = eeg_info(["Cz", "<Pz & more>"], unit="µV", source_id="7")
XML = INFO.to_xml()


def test_a_description_survives_its_xml():
    assert StreamInfo.from_xml(XML) == INFO


def test_the_channel_count_overrules_the_list_of_channels():
    assert StreamInfo.from_xml(XML.replace(">2<", ">3<")).channels == (*INFO.channels, Channel())
    assert StreamInfo.from_xml(XML.replace(">2<", ">1<")).channels == INFO.channels[:1]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (">2<", ">2000000000<"),
        (">2<", ">0<"),
        ("250.0", "1e9"),
        ("250.0", "nan"),
        ("float32", "undefined"),
        ("<info>", '<!DOCTYPE info [<!ENTITY a "b">]><info>'),
    ],
)
def test_a_header_past_the_limits_is_refused(old, new):
    with pytest.raises(RecordingError):
        StreamInfo.from_xml(XML.replace(old, new))


@settings(max_examples=300)
@given(st.integers(0, len(XML)), st.integers(0, 3), st.text('<>/&;"-9e.\0\ud800', max_size=4))
def test_a_damaged_header_is_read_or_refused(at, length, typed):
    with contextlib.suppress(RecordingError):
        assert StreamInfo.from_xml(XML[:at] + typed + XML[at + length :]).channels
