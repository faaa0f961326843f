import pytest

from bci_online.app.cli.terminal import typed_command
from bci_online.paradigms.yes_no import NO, YES
from bci_online.protocol.loading import load_protocol
from bci_online.session.history import History
from tests.scripted import Crash, ScriptedStage, command, open_session, operated, run_phases, with_phases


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
    assert stage.spoken == ["Pain?", "YES", "Cold?", "NO", "Tired?", "UNCLEAR"]
    assert [each.text for each in stage.published("said")] == ["YES", "NO"]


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


@pytest.mark.parametrize("name", ["yes-no", "center"])
@pytest.mark.parametrize(
    ("script", "original"),
    [
        (["confirm", "YES", "NO"], "A?"),
        (["confirm Not A?", "ask B?", "YES", "NO", "NO"], "A?"),
        (["ask B?", "confirm Not B?", "NO", "YES", "NO"], "B?"),
        (["ask B?", "ask A?", "confirm Not A?", "NO", "NO", "YES", "NO"], "A?"),
        (["ask B?", "YES", "confirm Not A?", "NO", "NO"], "A?"),
    ],
    ids=["the only one", "asked before B", "the one that waits", "the same words twice", "while B flashes"],
)
def test_a_reversal_is_compared_with_the_question_that_the_carer_meant(tmp_path, name, script, original):
    """The commands are typed while a question flashes. The person says YES to the original, and NO to all else."""
    steps = [each if each.isupper() else command(each) for each in script]
    if name == "center":
        stage = operated(tmp_path, [command("ask A?"), *steps, command("stop")])[1]
    else:
        stage = converse(tmp_path, steps, ["ask A?"])[0]
    assert [(each.reverses, each.agrees) for each in stage.published("answer") if each.reverses] == [(original, True)]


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


@pytest.mark.parametrize("line", ["switch copy AB", "switch free", "pause", "rest", "repeat"])
def test_a_question_outlasts_whatever_the_operator_does_next(tmp_path, line):
    _, stage, _ = operated(tmp_path, [command("ask Tea?"), command(line), "YES", command("stop")], ["resume"])
    assert [(each.question, each.answer) for each in stage.published("answer")] == [("Tea?", "yes")]


def test_questions_outlast_a_crash_even_if_they_were_typed_during_another(tmp_path):
    folder = open_session(tmp_path, with_phases("center", {"free": {"task": "free"}}))
    with pytest.raises(Crash):
        run_phases(folder, ScriptedStage([command("ask Tea?"), command("ask Milk?"), Crash()]))
    run_phases(folder, stage := ScriptedStage(["YES", "NO", command("stop")]))
    assert stage.published("status")[0].questions == ("Tea?", "Milk?")
    assert [(each.question, each.answer) for each in stage.published("answer")] == [("Tea?", "yes"), ("Milk?", "no")]


def test_a_visit_that_ends_names_the_question_that_it_leaves_open(tmp_path):
    _, _, history = operated(tmp_path, [command("ask Tea?"), command("stop")])
    assert history.notices[-1] == "The visit ends without an answer to this: Tea?"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Are you cold\x1b[D\x1b[D\x1b[D\x1b[Dnot \x1b[F?", "Are you not cold?"),
        ("\x1b[A\x1b[BTea?\x1b[5~", "Tea?"),
        ("ea?\x1bOHT", "Tea?"),
        ("Teea\x1b[D\x1b[D\x1b[3~\x1b[C\x1b[C\x1b[C?", "Tea?"),
        ("Tex\x7fa\x00\u202e?\x07", "Tea?"),
        ("Ça\tva\u00a0?", "Ça va ?"),
    ],
)
def test_editing_keys_in_a_question_are_followed_and_never_shown_or_spoken(tmp_path, typed, meant):
    stage, _ = converse(tmp_path, [YES, YES], [f"ask {typed}"])
    assert stage.views[0].question == stage.spoken[0] == meant


def test_the_terminal_follows_editing_keys_in_the_whole_line():
    assert typed_command("\x1b[Aote Tired\x1b[Hn\x1b[F.\n") == command("note Tired.")
