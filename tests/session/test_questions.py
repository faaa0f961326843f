from bci_online.paradigms.yes_no import NO, YES
from bci_online.protocol.loading import load_protocol
from bci_online.session.history import History
from tests.scripted import ScriptedStage, conduct, open_session, with_phases


def converse(tmp_path, script, lines, **settings):
    phase = load_protocol("yes-no").phases["questions"].model_dump() | settings
    stage, folder = (
        ScriptedStage(script, when_waiting=["start", *lines]),
        open_session(tmp_path, with_phases("yes-no", {"q": phase})),
    )
    conduct(folder, stage, attended=True)
    return stage, History.of(folder)


def test_an_answer_is_yes_no_or_unclear_and_is_spoken_after_its_question(tmp_path):
    stage, _ = converse(tmp_path, [YES, NO, "unsure"], ["ask Pain?", "ask Cold?", "ask Tired?"])
    assert [(each.question, each.answer) for each in stage.published("answer")] == [
        ("Pain?", "yes"),
        ("Cold?", "no"),
        ("Tired?", "unclear"),
    ]
    assert stage.spoken == ["Pain?", "yes", "Cold?", "no", "Tired?", "unclear"]


def test_known_answers_are_mixed_in_unmarked_and_a_wrong_one_warns(tmp_path):
    class Contrary(ScriptedStage):
        def run_trial(self, plan, view, briefing):
            self.script.append(YES if view.cue is None else 1 - view.cue)
            return super().run_trial(plan, view, briefing)

    phase = load_protocol("yes-no").phases["questions"].model_dump() | {"known_every": 2}
    stage = Contrary(when_waiting=["start", *["ask Pain?"] * 4])
    conduct(open_session(tmp_path, with_phases("yes-no", {"q": phase})), stage, attended=True)
    assert [each.expected is not None for each in stage.published("answer")] == [False, False, True] * 2
    assert not any(view.marks_cue for view in stage.views)
    assert sum("Do not rely" in notice.text for notice in stage.published("notice")) == 2


def test_a_reversed_question_confirms_or_contradicts(tmp_path):
    lines = ["confirm", "ask Go home?", "confirm", "confirm Stay here?"]
    stage, history = converse(tmp_path, [YES, NO, YES], lines)
    assert [each.agrees for each in stage.published("answer")] == [None, True, False]
    assert stage.views[1].question.endswith("NO? Go home?")
    assert stage.views[2].question == "Stay here?"
    assert any("no answer to confirm" in notice for notice in history.notices)
    assert "contradicts" in history.notices[-1]


def test_as_published_the_carer_starts_each_trial_and_the_model_learns_the_true_answer(tmp_path, monkeypatch):
    trainings = []
    monkeypatch.setattr("bci_online.session.trainer.Trainer.train", lambda *_, **how: trainings.append(how))
    questions = [{"question": "Tea?"}, {"question": "Coffee?"}]
    lines = ["start", "wrong", "start", "right"]
    stage, _ = converse(tmp_path, [YES, YES], lines, conversation=False, confirm=True, questions=questions)
    assert [note.target for note in stage.recorded] == [NO, YES]
    assert len(trainings) == 2
