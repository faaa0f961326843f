import contextlib

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from bci_online.errors import SettingsError
from bci_online.paradigms.catalogue import paradigms
from bci_online.protocol.loading import load_protocol, protocol_names
from bci_online.protocol.rig import Rig, load_rig
from bci_online.protocol.schema import Protocol
from bci_online.settings import leaf_types

PROTOCOL = """extends: cvep-ring
description: Menü
paradigm:
  labels: [yes, no, on, off]
  contrast: 0.5
decision:
  stop: fixed
speller:
  speech: no
"""
RIG = """description: Büro
amplifier:
  unit: µV
photodiode:
  lag_s: 0.025
  corner: top-left
screen:
  fullscreen: no
"""


def saved(folder, content, name="mine.yaml"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


FORMS = {
    "plain": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r"),
    "spaces": lambda text: text.replace("\n", " \t\n\n").replace(": ", " :\u00a0 "),
    "decimal comma": lambda text: text.replace(".", ","),
    "case": lambda text: text.replace("stop: fixed", "Stop: FIXED").replace("corner: top", "CORNER: Top"),
    "document marks": lambda text: f"# mine\n---\n{text}...\n",
    "pasted": lambda text: f"```yaml\n{text}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_settings_are_the_same_however_they_were_saved(tmp_path, form):
    protocol = load_protocol(saved(tmp_path, FORMS[form](PROTOCOL)))
    assert (protocol.description, protocol.paradigm.contrast, protocol.decision.stop) == ("Menü", 0.5, "fixed")
    assert protocol.paradigm.labels == ("yes", "no", "on", "off")
    assert protocol.speller.speech is False
    rig = load_rig(saved(tmp_path, FORMS[form](RIG)))
    assert (rig.amplifier.unit, rig.photodiode.lag_s, rig.photodiode.corner) == ("µV", 0.025, "top-left")
    assert rig.screen.fullscreen is False


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{at + 1}: &a{at + 1} [{f'*a{at}, ' * 9}]\n" for at in range(12))
REFUSED = {
    "line 5: .*'paradigm.contrst'. Did you mean 'contrast'": PROTOCOL.replace("contrast", "contrst"),
    "line 6: .* Did you mean 'decision'": PROTOCOL.replace("decision", "desicion"),
    "line 12: .* Did you mean 'trials'": PROTOCOL + "phases:\n  online:\n    trails: 3\n",
    "line 11: .* Did you mean 'cycles'": PROTOCOL + "phases:\n  online: {paradigm: {cycle: 3}}\n",
    "line 1: .* Did you mean 'cvep-ring'": PROTOCOL.replace("ring", "rng"),
    "line 11: 'erp' is no decoder for this paradigm": PROTOCOL + "decoder:\n  name: erp\n",
    "line 5: paradigm.contrast is '5'": PROTOCOL.replace("0.5", "5"),
    "line 4: 'paradigm.labels' is a list": PROTOCOL.replace("[", "").replace("]", ""),
    "line 10: 'gaze' needs indented": PROTOCOL + "gaze: on\n",
    "line 10: 'description' is set twice": PROTOCOL + "Description: again\n",
    "line 7: this is not valid YAML": PROTOCOL.replace("  stop", "\tstop"),
    "line 2: a backslash": PROTOCOL.replace("Menü", '"C:\\backup"'),
    "escape that cannot be": PROTOCOL.replace("Menü", '"\\U99999999"'),
    "Cannot read": PROTOCOL + "  words: " + "w" * 5000,
    "has format 2": PROTOCOL + "format: 2\n",
    "extends itself": "extends: mine.yaml\n",
    "holds no settings": "",
    "nests more than 20 deep": "a: " + "[" * 100_000,
    "with its aliases": BOMB,
    "nests more": "a: &a [*a]\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_mistake_is_named_with_its_line(tmp_path, message):
    with pytest.raises(SettingsError, match=message):
        load_protocol(saved(tmp_path, REFUSED[message]))


def test_a_mistake_in_an_extended_file_names_that_file(tmp_path):
    saved(tmp_path, RIG.replace("lag_s", "lag"), "lab.yaml")
    with pytest.raises(SettingsError, match=r"lab\.yaml, line 5: .* Did you mean 'lag_s'"):
        load_rig(saved(tmp_path, "extends: lab\n"))


def test_a_word_list_is_found_beside_the_file_that_names_it(tmp_path):
    saved(tmp_path, "word\nZoë\n", "names.csv")
    protocol = load_protocol(saved(tmp_path, "extends: center\nspeller:\n  words: names.csv\n", "center.yaml"))
    assert protocol.speller.words == ("Zoë",)


@pytest.mark.parametrize("name", protocol_names())
def test_a_shipped_protocol_loads_and_survives_its_recording(name):
    protocol = load_protocol(name)
    assert protocol.name == name
    assert protocol.description
    assert Protocol.model_validate_json(protocol.model_dump_json()) == protocol


def settings_of(model, place=()):
    for name, field in model.model_fields.items():
        yield (*place, name), field
        for inner in leaf_types(field.annotation):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                yield from settings_of(inner, (*place, name, "online") if name == "phases" else (*place, name))


@pytest.mark.parametrize("model", [Protocol, Rig, *paradigms().values()])
def test_every_setting_has_help(model):
    assert [place for place, field in settings_of(model) if not field.description] == []


PLACES = [place for model in (Protocol, Rig) for place, _ in settings_of(model)]
PLACES += [("extends",), ("phases", "online"), ("phases", "online", "paradigm", "name"), ("paradigm", "places")]
SCALARS = st.sampled_from([None, "", "-1", "0", "1e999", "nan", "center", ".", "/", "\0", "\ud800", "9" * 5000])
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(SCALARS, inner, max_size=2))


@settings(max_examples=300)
@given(st.sampled_from(PLACES), VALUES)
def test_any_value_anywhere_loads_or_gives_a_message(tmp_path, place, value):
    for key in reversed(place):
        value = {key: value}
    with contextlib.suppress(SettingsError):
        load_rig(saved(tmp_path, yaml.safe_dump(value))).model_dump_json()
    with contextlib.suppress(SettingsError):
        load_protocol(saved(tmp_path, yaml.safe_dump({"extends": "cvep-ring"} | value))).model_dump_json()


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, len(PROTOCOL)), st.text("[]{}&*!|>'\"%@:-?\n \\<xU\0", max_size=4)), max_size=3)
)
def test_any_damage_to_the_text_loads_or_gives_a_message(tmp_path, edits):
    text = PROTOCOL
    for at, typed in edits:
        text = text[:at] + typed + text[at + 1 :]
    with contextlib.suppress(SettingsError):
        assert load_protocol(saved(tmp_path, text)).phases
