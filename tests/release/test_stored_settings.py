"""Protocols and rigs that were written for a release load, and mean what they meant."""

import json

import pytest

from bci_online import load_protocol, load_rig
from tests.release.interface import shipped_protocols
from tests.release.outside import STORED, differences


@pytest.fixture
def extend(tmp_path):
    def load(shipped, **sections):
        (tmp_path / "own.yaml").write_text(json.dumps({"extends": shipped, **sections}), "utf-8")
        return load_protocol(tmp_path / "own.yaml")

    return load


def test_an_own_protocol_and_rig_resolve_as_they_did(release, released):
    assert differences(released["study"], load_protocol(STORED / release / "study.yaml").model_dump(mode="json")) == []
    assert differences(released["ward"], load_rig(STORED / release / "ward.yaml").model_dump(mode="json")) == []


def test_every_shipped_name_remains(released):
    assert released["protocols"].keys() <= set(shipped_protocols())
    for name, rig in released["rigs"].items():
        assert load_rig(name).amplifier.source == rig["amplifier"]["source"]


def test_a_protocol_that_was_printed_in_full_resolves_as_it_did(released, tmp_path):
    for name, values in released["protocols"].items():
        (tmp_path / "own.yaml").write_text(json.dumps(values), "utf-8")
        assert differences(values, load_protocol(tmp_path / "own.yaml").model_dump(mode="json"), name) == []


def test_the_published_protocols_keep_their_settings(released):
    for name, values in released["protocols"].items():
        if name.startswith("published/"):
            today = load_protocol(name).model_dump(mode="json")
            assert differences(values | {"description": today["description"]}, today, name) == []


def test_an_extension_may_change_one_setting_of_any_released_phase(released, extend):
    for name, values in released["protocols"].items():
        phases = extend(name, phases={phase: {"rest_s": 7} for phase in values["phases"]}).phases
        wanted = [(phase, was["task"], 7) for phase, was in values["phases"].items()]
        kept = [(phase, now.task, now.rest_s) for phase, now in phases.items() if phase in values["phases"]]
        assert kept == wanted, name


def test_an_extension_may_spell_out_every_released_phase(released, extend):
    for name, values in released["protocols"].items():
        today = extend(name, phases=values["phases"]).model_dump(mode="json")
        assert differences(values["phases"], today["phases"], name) == []


def test_an_extension_may_give_any_released_phase_another_task(released, extend):
    for name, values in released["protocols"].items():
        phases = extend(name, phases={phase: {"task": "rating"} for phase in values["phases"]}).phases
        assert {phases[phase].task for phase in values["phases"]} == {"rating"}, name


def test_an_extension_may_drop_any_released_phase_or_all(released, extend):
    for name, values in released["protocols"].items():
        for dropped in [*([phase] for phase in values["phases"]), list(values["phases"])]:
            phases = extend(name, phases=dict.fromkeys(dropped) | {"own": {"task": "rating"}}).phases
            assert phases.keys() & values["phases"].keys() == values["phases"].keys() - set(dropped), name
