import pytest

from bci_online.conversation.intent import right_options
from bci_online.session.history import History
from tests.scripted import ScriptedStage, open_session, run_phases, with_phases

PHASES = {"copy": {"task": "copy", "text": "GOOD DAY TO YOU"}}


def copy(tmp_path, stage):
    folder = open_session(tmp_path, with_phases("center", PHASES, decoder={"adapt_every": 1000}))
    stage.knows_intent = False
    summary = run_phases(folder, stage)
    selected = {trial.trial: trial.selection.option for trial in History.of(folder).done}
    return summary, selected, {note.trial: note.target for note in stage.recorded}


@pytest.mark.parametrize("way", [0, -1])
def test_a_faultless_text_scores_in_full_whether_words_are_taken_or_passed_over(tmp_path, way):
    class Copying(ScriptedStage):
        def run_trial(self, plan, view, parameters):
            self.script.append(right_options(view, "")[way])
            return super().run_trial(plan, view, parameters)

    summary, selected, labels = copy(tmp_path, stage := Copying())
    assert any(len(right_options(view, "")) > 1 for view in stage.views)
    assert (summary.text, summary.accuracy) == ("GOOD DAY TO YOU", 1.0)
    assert labels == selected


def test_a_cue_that_was_not_followed_trains_nothing(tmp_path):
    _, selected, labels = copy(tmp_path, ScriptedStage(["idle", "Z_.,<", "MENU", "CALL"]))
    assert set(selected) - set(labels) == {0, 1, 2, 3}
