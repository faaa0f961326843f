import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.messages.markers import MAX_MARKER_CHARS, parse_marker

START = {"event": "trial_start", "trial": 0, "kind": "erp", "options": ["A", "B"], "target": 1}
CVEP = START | {"kind": "cvep", "codes": ["0110", "1010"], "bit_rate": 60}
PUBLIC = [
    START,
    CVEP,
    {"event": "stimulus", "trial": 0, "options": [0, 2]},
    {"event": "stimulus", "attended": True},
    {"event": "cycle", "trial": 0, "index": 3},
    {"event": "trial_end", "trial": 0},
]


@pytest.mark.parametrize("fields", PUBLIC)
def test_the_public_forms_are_read_and_unknown_keys_ignored(fields):
    assert json.loads(parse_marker(json.dumps(fields | {"colour": "red"})).to_json()).items() >= fields.items()


BROKEN = {
    "unknown event": {"event": "coffee"},
    "target beyond the options": START | {"target": 2},
    "too many options": START | {"options": ["A"] * 1025},
    "too long": START | {"note": "a" * MAX_MARKER_CHARS},
    "uneven codes": CVEP | {"codes": ["01", "011"]},
    "a code too few": CVEP | {"codes": ["01"]},
    "no rate": CVEP | {"bit_rate": None},
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_marker_that_makes_no_sense_is_ignored(fault):
    assert parse_marker(json.dumps(BROKEN[fault])) is None


@pytest.mark.parametrize("text", ["", "2", "\ud800", '{"a":' * 10_000], ids=range(4))
def test_other_text_is_ignored(text):
    assert parse_marker(text) is None


JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=200)
@given(st.sampled_from(PUBLIC), st.dictionaries(st.sampled_from([*CVEP, "arcs", "places"]), JSON, max_size=2))
def test_whatever_is_accepted_can_be_written_and_read_again(fields, changes):
    marker = parse_marker(json.dumps(fields | changes))
    assert marker is None or parse_marker(marker.to_json()) == marker
