import pytest

from bci_online.paradigms.yes_no import NO, YES
from bci_online.protocol.loading import load_protocol
from bci_online.session.history import History
from tests.scripted import ScriptedStage, command, open_session, operated, run_phases, with_phases


def converse(tmp_path, script, lines, **settings):
    phase = load_protocol("yes-no").phases["questions"].model_dump() | settings
    stage, folder = (
        ScriptedStage(script, when_waiting=["start", *lines]),
        open_session(tmp_path, with_phases("yes-no", {"q": phase})),
    )
    stage.knows_intent = False
    run_phases(folder, stage, has_operator=True)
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
        def run_trial(self, plan, view, parameters):
            self.script.append(YES if view.cue is None else 1 - view.cue)
            return super().run_trial(plan, view, parameters)

    phase = load_protocol("yes-no").phases["questions"].model_dump() | {"known_every": 2}
    stage = Contrary(when_waiting=["start", *["ask Pain?"] * 4])
    run_phases(open_session(tmp_path, with_phases("yes-no", {"q": phase})), stage, has_operator=True)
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


class Typing(ScriptedStage):
    """The carer types these lines while the first trial runs."""

    lines = ()

    def run_trial(self, plan, view, parameters):
        self.pending += [] if self.trials else map(command, self.lines)
        return super().run_trial(plan, view, parameters)


@pytest.mark.parametrize(
    "lines", [["ask B?", "confirm"], ["confirm", "ask B?"], ["ask B?", "ask A?", "confirm Not A?"]]
)
def test_a_reversal_is_compared_with_the_question_that_it_was_made_from(tmp_path, lines):
    class Consistent(Typing):
        def run_trial(self, plan, view, parameters):
            is_first = view.question == "A?" and not self.trials
            self.script.append(YES if is_first else NO)
            return super().run_trial(plan, view, parameters)

    stage = Consistent(when_waiting=["start", "ask A?"])
    stage.lines = lines
    phases = {"q": {"task": "questions", "conversation": True}}
    run_phases(open_session(tmp_path, with_phases("yes-no", phases)), stage, has_operator=True)
    assert len(stage.published("answer")) == len(lines) + 1
    assert [(each.reverses, each.agrees) for each in stage.published("answer") if each.reverses] == [("A?", True)]


@pytest.mark.parametrize("name", ["yes-no", "center", "cvep-ring"])
@pytest.mark.parametrize(("speech_s", "question", "least_s"), [(12, "Pain?", 12), (0, "Is it so? " * 28, 15)])
def test_no_answer_begins_before_its_question_was_spoken_and_could_be_read(tmp_path, name, speech_s, question, least_s):
    stage = ScriptedStage(["YES"], when_waiting=["start", f"ask {question}"])
    stage.speech_s = speech_s
    phases = {"q": {"task": "questions", "conversation": True}}
    run_phases(open_session(tmp_path, with_phases(name, phases)), stage, has_operator=True)
    assert least_s <= stage.trials[0][0] < least_s + 6
    assert [each.answer for each in stage.published("answer")] == ["yes"]


@pytest.mark.parametrize("name", ["center", "motion-cake-overt", "published/hex-o-spell"])
def test_a_question_in_a_speller_is_answered_and_the_symbol_goes_on_where_it_was(tmp_path, name):
    script = [None, command("ask Are you cold?"), "NO", command("confirm"), "YES", None, command("stop")]
    summary, stage, _ = operated(tmp_path, script, name=name)
    assert [(each.answer, each.agrees) for each in stage.published("answer")] == [("no", None), ("yes", True)]
    (_, asked, parameters), resumed = stage.trials[2], stage.views[5]
    assert [each.label for each in asked.choices if each.label] == ["YES", "NO"]
    assert parameters.stopping.stop == "dynamic"
    assert {each.idle_prior for each in parameters.thresholds} == {0.5}
    assert resumed.choices == stage.views[1].choices
    assert not resumed.continues
    assert (summary.text, summary.selections, summary.phases["questions in between"].selections) == ("H", 2, 2)


def test_a_question_that_a_change_of_phase_drops_is_named(tmp_path):
    _, stage, history = operated(tmp_path, [command("ask Tea?"), command("switch copy AB"), command("stop")])
    assert not stage.published("answer")
    assert sum("before 'Tea?' was answered" in notice for notice in history.notices) == 1
