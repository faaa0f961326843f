"""What a participant is shown and told, and their own language, size, contrast and pace."""

import re
import shutil
import unicodedata

import pytest

from bci_online.errors import SettingsError
from bci_online.messages.display import Label
from bci_online.paradigms.fixation import text_of
from bci_online.paradigms.geometry import Display
from bci_online.protocol.loading import SHIPPED, load_protocol
from bci_online.protocol.rig import Rig
from bci_online.session.pager import preview_plan
from bci_online.session.participants import Participant, Profile
from bci_online.session.personal import in_language, personalized
from bci_online.session.trainer import changes_since
from bci_online.wording import LANGUAGES, language_folder, read_wording, wording_of
from tests.scripted import ScriptedStage, command, open_session, run_phases, with_phases

GUIDED = {"presentation": {"guided": True}}
PLAIN = {"prior": False, "completion": False}


class WatchedStage(ScriptedStage):
    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        self.plans = []

    def show(self, plan):
        self.plans.append(plan)
        super().show(plan)

    @property
    def between_trials(self):
        return [
            text_of(plan.shapes[at] for at in plan.scenes[plan.spans[0].scene])
            for plan in self.plans
            if plan.trial is None
        ]


def visit(folder, name, phases, script=(), language="en", when_waiting=(), participant="", **changes):
    stage = WatchedStage(script, "", ["start", *when_waiting])
    protocol = with_phases(name, phases, **GUIDED | {"speller": PLAIN | {"language": language}} | changes)
    run_phases(open_session(folder, protocol, participant=participant), stage, has_operator=True)
    return stage


def words(texts):
    return {word for text in texts for word in re.findall(r"[^\W\d_]{2,}", text.upper())}


def english_words():
    english = wording_of("en")
    tables = english.actions, english.symbols, english.tasks, english.attention, english.texts
    return words([*(text for table in tables for text in table.values()), *wording_of("de").translations]) - {
        *("IN", "AN", "SO", "HAND", "BALL", "ROSE", "HAMMER", "PARIS", "BUS", "PLANET", "INSTRUMENT", "WINTER"),
        *("PLUS", "ELEFANT", "SAND", "JAZZ", "WAS", "TEXT"),  # German words too
    }


@pytest.mark.parametrize("name", ["center", "rsvp", "cvep-ring", "yes-no", "oddball"])
def test_a_german_visit_shows_and_speaks_no_english(tmp_path, name):
    own = load_protocol(name).phases
    phases = {
        "p": {"task": "practice", "trials": 2, "block_trials": 1, "rest_s": 12},
        "t": {"task": "cued", "trials": 1},
    }
    script, typed = [0, 0, "unsure"], []
    if name in ("center", "rsvp"):
        to_menu = ["Z_.,<", "MENÜ"] if name == "center" else ["MENÜ"]
        phases |= {"copy": {"task": "copy", "text": own["copy"].text, "trials": 1}, "free": {"task": "free"}}
        script += ["unsure", *to_menu, "SCHMERZEN", *to_menu, "RUFEN"]
    elif name == "cvep-ring":
        phases, script = phases | {"free": {"task": "free"}}, [*script, "HILFE", "JA"]
    elif name == "yes-no":
        phases["q"] = {
            "task": "questions",
            "questions": own["questions"].questions,
            "conversation": True,
            "known_every": 1,
        }
        script, typed = [*script, "JA", "unsure", "NEIN"], ["ask Durst?", "confirm"]
    if "free" in phases:
        script += [
            command("ask Durst?"),
            "JA",
            command("confirm"),
            "unsure",
            command("rest"),
            "idle",
            "WECKEN",
            "WECKEN",
        ]
    stage = visit(tmp_path, name, phases, [*script, command("stop")], "de", typed)
    shown = [shape.text for plan in stage.plans for shape in plan.shapes if isinstance(shape, Label)]
    assert len(stage.script) <= 1
    assert words([*shown, *stage.spoken]) & english_words() == set()
    assert {"NICHT", "VERSTANDEN", "PAUSE", "ÜBUNG"} <= words(shown)
    if "free" in phases:
        assert "calling" in stage.published("alert")[-1].text
        assert {"RUHEZUSTAND", "WACH", "HIERAUF", "UNKLAR"} <= words(stage.spoken)


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_all_words_and_questions_of_the_recommended_protocols_are_translated(language):
    known = wording_of(language).translations
    for path in SHIPPED.glob("*.yaml"):
        protocol = load_protocol(path)
        texts = [*protocol.speller.needs, *(getattr(protocol.paradigm, "labels", None) or ())]
        for phase in protocol.phases.values():
            texts += [phase.text, *(each.question for each in phase.questions)]
        assert {text.casefold() for text in texts if text} <= known.keys(), path.name
        once = in_language(protocol, language)
        assert in_language(once) == once


def test_a_phase_begins_with_its_instruction_and_practice_with_an_example(tmp_path):
    phases = {"p": {"task": "practice", "trials": 1}, "c": {"task": "calibration", "trials": 5}}
    stage = visit(tmp_path, "center", phases)
    instruction = "First some practice. Count each time your shape appears."
    assert stage.spoken[:3] == [instruction, "An example:", "Now you."]
    assert instruction in [status.instruction for status in stage.published("status")]
    told = " | ".join(stage.between_trials)
    assert re.search(
        r"First some practice.*An example:.*Count:.*1 ✓.*2 ✓.*Now you.*computer learns.*4 of at most 5", told
    )
    assert not any(span.markers or span.patch for plan in stage.plans if plan.trial is None for span in plan.spans)


def test_a_published_protocol_gets_no_instruction_and_no_personal_look(tmp_path):
    protocol = personalized(load_protocol("published/center"), Profile(size=2, contrast=0.5, pace=0.5))
    assert protocol == load_protocol("published/center")
    stage = visit(tmp_path, "published/center", {"p": {"task": "practice", "trials": 1}}, presentation={})
    assert [plan.trial for plan in stage.plans] == [0, None]


def test_size_contrast_and_pace_change_what_is_shown():
    def seen(**profile):
        plan = preview_plan(personalized(load_protocol("center"), Profile(**profile)), Display())
        label = next(shape for shape in plan.shapes if isinstance(shape, Label) and shape.text == "ABCDE")
        return label.height_deg, label.colour[0], plan.frames

    height_deg, _, frames = seen()
    assert seen(size=1.5, contrast=0.4, pace=0.5) == pytest.approx((1.5 * height_deg, 102, 2 * frames), rel=0.01)


@pytest.mark.parametrize(
    ("name", "profile", "fits"),
    [
        ("center", {"size": 1.2}, False),
        ("center", {"contrast": 0.8}, False),
        ("rsvp", {"pace": 0.8}, False),
        ("cvep-ring", {"pace": 0.5}, True),  # only its pauses get longer
        ("cvep-ring", {"language": "fr", "phrases": ["MERCI"]}, True),
    ],
)
def test_a_setting_that_changes_the_response_makes_the_stored_model_unfit(tmp_path, name, profile, fits):
    folder, today = open_session(tmp_path, load_protocol(name)), personalized(load_protocol(name), Profile(**profile))
    assert (changes_since(folder, today, Rig(), Display()) == []) == fits


def test_a_kept_phrase_is_there_at_the_next_visit(tmp_path, home):
    script = ["O", "K", "MENU", "PHRASES", "KEEP PHRASE", command("stop")]
    stage = visit(tmp_path, "rsvp", {"free": {"task": "free"}}, script, participant="P1")
    assert "Phrase kept." in stage.between_trials
    assert personalized(load_protocol("center"), Participant("P1").profile).speller.phrases == ("OK",)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('yes = "JA"', "", "actions.yes is missing"),
        ('yes = "JA"', 'yes = "JA"\njes = "JA"', "actions.jes is unknown"),
        ("{done}", "{fertig}", "texts.progress must have these placeholders"),
        ('"JA"', "JA", "It must be TOML"),
    ],
)
def test_a_faulty_wording_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    path = shutil.copytree(language_folder("de"), tmp_path / "xx") / "wording.toml"
    path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(SettingsError, match=cause):
        read_wording(path.parent)


def test_accents_that_an_editor_stored_apart_from_their_letters_are_joined(tmp_path):
    path = shutil.copytree(language_folder("de"), tmp_path / "xx") / "wording.toml"
    path.write_text(unicodedata.normalize("NFD", path.read_text("utf-8")), "utf-8")
    assert read_wording(path.parent) == wording_of("de")
