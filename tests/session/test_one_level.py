"""What a session does with the selections of a one-level speller."""

from collections import Counter

import pytest
from pydantic import ValidationError
from scipy import stats

from bci_online.conversation.alphabet import SYMBOLS
from bci_online.errors import SettingsError
from bci_online.paradigms.rsvp import Rsvp
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase
from bci_online.session.opening import create_session, opening
from tests.paradigms.plans import cued_view, order
from tests.scripted import Crash, ScriptedStage, command, open_session, run_phases, with_phases

PLAIN = {"prior": False, "completion": False}


def free(trials=None, **changes):
    return with_phases("rsvp", {"free": {"task": "free", "trials": trials}}, **changes)


def labels(view):
    return [choice.label for choice in view.choices if choice.label]


def test_one_selection_writes_a_letter_or_a_word_and_one_deletes_it(tmp_path):
    stage = ScriptedStage(["T", "H", len(SYMBOLS + "?'") + 1, "<", "E"])
    assert run_phases(open_session(tmp_path, free(5)), stage).text == "THE"
    assert [view.follows_word for view in stage.views] == [False, False, False, True, False]
    assert stage.views[3].text[:-1] in labels(stage.views[2])
    assert stage.views[3].text[:-1] not in labels(stage.views[4])
    for _, view, parameters in stage.trials:
        assert labels(view)[: len(SYMBOLS) + 3] == [*SYMBOLS, "?", "'", "MENU"]
        assert max(each.lapse_risk for each in parameters.thresholds) == 0.04
        assert min(parameters.prior) > 0.0025


def test_the_menu_calls_and_sleeps_and_the_text_goes_on_after_waking(tmp_path):
    stage = ScriptedStage(["H", "MENU", "CALL", "MENU", "SLEEP", "WAKE", "WAKE", "I"])
    assert run_phases(open_session(tmp_path, free(8)), stage).text == "HI"
    assert [alert.text for alert in stage.published("alert")] == ["The participant is calling."]
    assert labels(stage.views[5]) == ["WAKE", "CALL"]


def test_a_question_comes_between_two_letters_and_a_sentence_is_said_when_asked(tmp_path):
    stage = ScriptedStage(["O", command("ask Are you warm?"), "NO", "K", ".", "SAY"])
    assert run_phases(open_session(tmp_path, free(4)), stage).text == "OK."
    assert stage.spoken == ["Are you warm?", "NO", "OK."]


def test_a_crash_loses_nothing_of_a_copied_text(tmp_path):
    folder = open_session(tmp_path, with_phases("rsvp", {"copy": {"task": "copy", "text": "GOOD DAY"}}))
    with pytest.raises(Crash):
        run_phases(folder, ScriptedStage([None, "X", Crash()]))
    stage = ScriptedStage()
    summary = run_phases(folder, stage)
    assert stage.views[0].choices[stage.views[0].cue].label == "<"
    assert (summary.text, summary.wrong_selections) == ("GOOD DAY", 1)


@pytest.mark.parametrize(
    ("symbols", "language", "text"),
    [("", "de", "ÜBER QUÄX, JÖ."), ("0123456789+-_<", "en", "1+2 3"), ("αβγδεaä<", "en", "ΔΑÄA")],
)
@pytest.mark.parametrize("aids", [{}, PLAIN], ids=["predicting", "plain"])
def test_any_set_of_symbols_can_be_written(tmp_path, symbols, language, text, aids):
    protocol = free(paradigm={"symbols": symbols}, speller={"language": language, **aids})
    wish = opening(protocol, Rig().with_source("virtual"), text=text).wish
    assert run_phases(open_session(tmp_path, protocol, wish), ScriptedStage(wish=wish)).text == text


@pytest.mark.parametrize(("symbols", "said"), [("ABCDEF", "deleted"), ("ABCDEa<", "comes once"), ("AB<", "6 to 200")])
def test_a_set_of_symbols_that_cannot_work_is_refused(symbols, said):
    with pytest.raises(ValidationError, match=said):
        Rsvp(symbols=symbols)


def test_a_text_outside_the_symbols_is_refused():
    with pytest.raises(SettingsError, match=r"cannot write 'A'.*only 0123456789"):
        opening(free(paradigm={"symbols": "0123456789<"}), Rig().with_source("virtual"), text="1A")


def test_calibration_cues_each_place_alike_and_also_cues_commands():
    views = [cued_view(Rsvp(), Phase(task="calibration"), index, 5) for index in range(24)]
    assert Counter(view.cue for view in views) == dict.fromkeys(range(6), 4)
    assert all(len(set(labels(view))) == 6 for view in views)
    assert sum(not view.choices[view.cue].label.isalpha() for view in views) >= 4


class Eavesdropper(ScriptedStage):
    """Nothing is ever selected, so the same word stays the likeliest. Notes the number that flashes first."""

    def __init__(self, trials):
        super().__init__(["unsure"] * trials)
        self.numbers = []

    def run_trial(self, plan, view, parameters):
        self.numbers.append(order(plan)[0])
        return super().run_trial(plan, view, parameters)


def test_the_number_of_the_likeliest_option_is_uniform(tmp_path):
    stage = Eavesdropper(100)
    run_phases(open_session(tmp_path, free(100, paradigm={"longest_s": 10})), stage)
    counts = Counter(stage.numbers)
    assert stats.chisquare([counts[number] for number in range(len(stage.views[0].choices))]).pvalue > 1e-6


def test_the_keys_of_a_person_do_not_follow_from_the_seed(tmp_path):
    opened = opening(free(1), Rig(), seed=1)
    stages = [ScriptedStage(["A"]), ScriptedStage(["A"])]
    for name, stage in zip("ab", stages, strict=True):
        run_phases(create_session(tmp_path / name, opened), stage)
    assert not opened.simulated
    assert stages[0].trials[0][2].key != stages[1].trials[0][2].key
