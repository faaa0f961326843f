"""What people type either means what it says, or is refused or named. It never removes a safeguard in silence."""

import pytest

from bci_online import load_protocol, load_rig, simulate
from bci_online.errors import SettingsError
from bci_online.protocol.documents import shipped_names
from bci_online.protocol.idle_settings import TASKS_OF_A_SETTING, idle_settings
from bci_online.protocol.loading import protocol_names
from bci_online.protocol.rig import SHIPPED, Rig
from bci_online.protocol.schema import Phase, Protocol
from bci_online.settings import Settings


@pytest.fixture
def own(tmp_path):
    def load(text, parent="center", loader=load_protocol):
        (tmp_path / "own.yaml").write_text(f"extends: {parent}\n{text}\n", "utf-8")
        return loader(tmp_path / "own.yaml")

    return load


def sections_of(kind):
    fields = kind.model_fields.items()
    return [name for name, field in fields if isinstance(field.default, Settings) or name in ("paradigm", "phases")]


@pytest.mark.parametrize("section", [*sections_of(Protocol), "phases:\n  calibration:\n    paradigm"])
def test_an_empty_section_of_a_protocol_inherits(own, section):
    assert own(f"{section}:\n  # stop: fixed").changed({"name": "center"}) == load_protocol("center")


@pytest.mark.parametrize("section", sections_of(Rig))
def test_an_empty_section_of_a_rig_inherits(own, section):
    assert own(f"{section}:", "g-usbamp", load_rig) == load_rig("g-usbamp")


def test_an_empty_phase_is_dropped_and_an_empty_setting_unset(own):
    phases = own("phases:\n  practice:\n  calibration:\n    check_from:").phases
    assert "practice" not in phases and phases["calibration"].check_from is None


@pytest.mark.parametrize(
    "words", ["!Not now please", "! no", "!!Help me", "&more tea", "pill #2", "room # 12", "me #too"]
)
@pytest.mark.parametrize(
    "place", ["speller:\n  phrases:\n    - ", "speller:\n  needs:\n    - ", "phases:\n  copy:\n    text: "]
)
def test_words_that_yaml_would_change_are_refused_and_in_quotes_are_kept(own, place, words):
    with pytest.raises(SettingsError, match=r"line 4: YAML would read only .* quotes"):
        own(place + words)
    assert repr(words) in repr(own(f"{place}'{words}'"))


def test_comments_and_anchors_beside_words_still_work(own):
    speller = own("speller:\n  needs:\n    - &p pain # the commonest\n    - !!str 12  #2 in use\n  words: [*p]").speller
    assert (speller.needs, speller.words) == (("pain", "12"), ("pain",))


@pytest.mark.parametrize(("typed", "meant"), [("1,200", None), ("2,000,000", None), ("1,25", 1.25), ("1,2000", 1.2)])
def test_a_comma_that_may_set_off_thousands_is_refused(own, typed, meant):
    if meant:
        assert own(f"safety:\n  rest_s: {typed}").safety.rest_s == meant
    else:
        with pytest.raises(SettingsError, match=r"line 3.*rest_s.*ambiguous"):
            own(f"safety:\n  rest_s: {typed}")


def test_aliases_cannot_multiply_a_long_value(own):
    with pytest.raises(SettingsError, match="characters with its aliases"):
        own(f"description: &a {'x' * 500_000}\nspeller:\n  words: [{', '.join(['*a'] * 4000)}]")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("phases: {free: {paradigm: {name: rsvp}}}", "phases.free.paradigm.name"),
        ("phases: {free: {minutes: 5}}", "phases.free.minutes"),
        ("phases: {free: {text: HI}}", "phases.free.text"),
        ("phases: {calibration: {rest_s: 5}}", "phases.calibration.rest_s"),
        ("speller: {editing: no, phrases: [Hi]}", "speller.phrases"),
        ("decoder: {search_s: [0.1, 0.5]}", "decoder.search_s"),
    ],
)
def test_a_setting_that_cannot_act_is_named_and_the_file_still_loads(own, text, name):
    assert [notice.split()[2] for notice in idle_settings(own(text))] == [name]


def test_every_setting_of_a_phase_is_judged_and_nothing_that_ships_is_idle():
    assert TASKS_OF_A_SETTING.keys() == Phase.model_fields.keys() - {"task", "visit"}
    assert not [notice for name in protocol_names() for notice in idle_settings(load_protocol(name))]
    assert not [notice for name in shipped_names(SHIPPED) for notice in idle_settings(None, load_rig(name))]


def test_a_visit_begins_with_those_notices(own, tmp_path):
    protocol, events = own("phases: {eog: {minutes: 5}}", "eog-calibration"), []
    simulate(protocol, tmp_path / "out", rig=own("network: {peers: [a]}", "virtual", load_rig), on_event=events.append)
    assert [each.text.split()[2] for each in events if each.event == "notice"] == [
        "phases.eog.minutes",
        "network.peers",
    ]
