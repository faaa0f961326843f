import json
from functools import partial
from itertools import pairwise

import pytest

from bci_online.session.participants import Participant
from bci_online.session.stage import Interrupted
from tests.scripted import Crash, ScriptedStage, command, open_session, operated, run_phases, scripted, with_phases

FREE = {"free": {"task": "free"}}


spell = partial(scripted, name="published/center")
operate = partial(operated, name="published/center")


def test_the_summary_counts_whole_symbols_with_pauses_and_corrections(tmp_path):
    summary, stage = spell(tmp_path, ["FGHIJ", "G"])
    assert (summary.text, summary.right, summary.scored) == ("HI", 3, 4)
    assert summary.correct_per_minute == pytest.approx(2 / (stage.time / 60))
    assert json.loads((tmp_path / "session/summary.json").read_text())["accuracy"] == 0.75
    assert [event.text for event in stage.published("text")] == ["G", "", "H", "HI"]


def test_a_free_trial_tells_the_decoder_and_lsl_nothing_of_the_wish(tmp_path):
    _, stage = spell(tmp_path)
    assert all(view.cue is None for view in stage.views)
    assert not stage.recorded


@pytest.mark.parametrize("crash_at", range(1, 7))
def test_a_crash_at_any_trial_resumes_with_the_same_view_and_a_new_trial_number(tmp_path, crash_at):
    folder = open_session(tmp_path, with_phases("center", FREE), "ZOQX")
    before, after = ScriptedStage([None] * crash_at + [Crash()], "ZOQX"), ScriptedStage(wish="ZOQX")
    with pytest.raises(Crash):
        run_phases(folder, before)
    if before.views[-1].text:
        assert (folder / "text.txt").read_text() == before.views[-1].text
    summary = run_phases(folder, after)
    (_, lost, old), (_, repeated, new) = before.trials[-1], after.trials[0]
    assert (repeated.choices, repeated.text, new.prior, new.model) == (lost.choices, lost.text, old.prior, old.model)
    assert new.trial == old.trial + 1
    assert (summary.text, summary.accuracy) == ("ZOQX", 1.0)


@pytest.mark.parametrize("fault", [Interrupted("the bridge ended"), "gaze", "no_data", "clock_reset", "aborted"])
def test_a_void_trial_is_shown_again_and_counts_for_nothing(tmp_path, fault):
    summary, stage = spell(tmp_path, [None, fault])
    assert stage.views[1] == stage.views[2]
    assert (summary.text, summary.selections, summary.abstentions, summary.voided_trials) == ("HI", 4, 0, 1)
    assert stage.tones == (fault == "gaze")


def test_fixation_control_gives_way_to_someone_who_cannot_fixate(tmp_path):
    summary, stage = spell(tmp_path, ["gaze"] * 8)
    assert [parameters.fixation_radius_deg for *_, parameters in stage.trials[7:9]] == [3.0, None]
    assert summary.text == "HI"


def test_copying_skips_a_letter_after_two_failed_corrections(tmp_path):
    wrong = ["ABCDE", "A"] * 3
    summary, _ = spell(tmp_path, wrong, phases={"copy": {"task": "copy", "text": "HI"}})
    assert (summary.text, summary.right, summary.scored) == ("AAAI", 1, 4)


def test_copying_without_corrections_gives_one_attempt_to_each_letter(tmp_path):
    phases = {"copy": {"task": "copy", "text": "HIT", "corrections": False}}
    summary, _ = spell(tmp_path, ["ABCDE", None, "Z_.,<", "<"], phases=phases)
    assert (summary.text, summary.right, summary.scored) == ("??T", 1, 3)


def test_no_block_runs_past_its_limit_and_no_rest_splits_a_symbol(tmp_path):
    _, stage = spell(tmp_path, wish="ABCDEFGH", safety={"max_block_s": 100, "rest_s": 30})
    starts = [time for time, *_ in stage.trials]
    rests = [at for at in range(1, len(starts)) if starts[at] - starts[at - 1] > 30]
    assert len(rests) >= 2
    assert not any(stage.views[at].continues for at in rests)
    assert all(starts[end - 1] + 13 - starts[begin] <= 100 for begin, end in zip([0, *rests], rests, strict=False))


def test_blocks_have_rests_and_balanced_cues(tmp_path):
    phases = {"online": {"task": "cued", "trials": 24, "block_trials": 6, "rest_s": 300}}
    _, stage = spell(tmp_path, name="published/patient-hex", phases=phases)
    assert sorted(view.cue for view in stage.views) == sorted([*range(6)] * 4)
    assert [at for at in range(1, 24) if stage.trials[at][0] - stage.trials[at - 1][0] > 300] == [6, 12, 18]


@pytest.mark.parametrize("learns", [True, False])
def test_own_words_are_kept_with_the_participant_and_shorten_the_next_visit(tmp_path, learns):
    Participant("P1").update()
    protocol, counts = with_phases("center", FREE, speller={"learn": learns}), []
    for visit in "ab":
        folder = open_session(tmp_path / visit, protocol, "ZOXQUIL ZOXQUIL", "P1")
        counts.append(run_phases(folder, ScriptedStage(wish="ZOXQUIL ZOXQUIL")).selections)
    assert (counts[1] < counts[0] / 2) == learns


def test_pause_and_repeat_show_the_same_trial_again_and_each_command_is_in_the_journal(tmp_path):
    script = [None, command("pause"), command("repeat"), None, command("stop")]
    summary, stage, history = operate(tmp_path, script, ["note tired <b>", "confidence 99 %", "resume"])
    assert stage.views[1] == stage.views[2] == stage.views[3]
    assert stage.trials[-1][2].stopping.confidence == 0.99
    assert (summary.text, summary.estimated, summary.finished, history.notes) == ("H", True, True, ["tired <b>"])
    lines = map(json.loads, (tmp_path / "session/journal.jsonl").read_text().splitlines())
    names = [line["command"]["name"] for line in lines if line["entry"] == "command"]
    assert names == ["start", "pause", "note", "confidence", "resume", "repeat", "stop"]


def test_the_free_text_survives_a_switch_to_copying_and_back(tmp_path):
    script = [None, None, command("switch copy AB"), *[None] * 6, command("stop")]
    summary, _, _ = operate(tmp_path, script, [])
    assert {name: outcome.text for name, outcome in summary.phases.items()} == {"copy": "AB", "free": "HI"}


@pytest.mark.parametrize(
    "line",
    [
        "confidence 2000",
        "confidence nan",
        "switch sideways",
        "switch copy 42",
        "exclude Fp9",
        "add_calibration many",
        "rollback",
        "ask",
        "rate 7",
    ],
)
def test_a_command_that_cannot_be_followed_is_a_notice_and_changes_nothing(tmp_path, line):
    summary, stage, history = operate(tmp_path, [command("pause"), None, None, command("stop")], [line, "resume"])
    assert len(stage.published("notice")) == 2  # the first names the channels that the cap lacks
    assert (summary.text, history.protocol) == ("H", history.opened.protocol)


def test_trouble_holds_the_session_until_it_is_over(tmp_path):
    stage = ScriptedStage(wish="HI", when_waiting=["note still here"])
    stage.troubles.extend(["The amplifier sends no samples."] * 10)
    assert run_phases(open_session(tmp_path, with_phases("published/center", FREE), "HI"), stage).text == "HI"
    assert stage.trials[0][0] >= 1.8
    assert {status.prompt for status in stage.published("status") if status.state == "trouble"} == {
        "The amplifier sends no samples."
    }


def test_a_rating_is_waited_for_and_checked(tmp_path):
    summary, _, history = operate(tmp_path, [], ["rate 11", "rate 7"], phases={"irritation": {"task": "rating"}})
    assert summary.ratings == {"irritation": 7}
    assert "no rating" in history.notices[-1]


def test_skip_ends_a_rest_between_blocks_but_neither_an_enforced_rest_nor_its_phase(tmp_path):
    class Skipping(ScriptedStage):
        def commands(self, wait_s=0.0):
            is_resting = self.published("status")[-1].prompt.startswith("Resting") and not self.pending
            self.time += 5 * is_resting
            return [command("skip")] if is_resting else []

    def longest_pause_s(name, phase, **safety):
        protocol, stage = with_phases("published/center", {"free": phase}, safety=safety), Skipping(wish="ABCDEFGH")
        assert run_phases(open_session(tmp_path / name, protocol, stage.wish), stage).text == stage.wish
        return max(later[0] - earlier[0] for earlier, later in pairwise(stage.trials))

    assert longest_pause_s("block", {"task": "free", "block_trials": 4, "rest_s": 100}) < 30
    assert longest_pause_s("enforced", {"task": "free"}, max_block_s=100, rest_s=100) > 100


@pytest.mark.parametrize("count", [1, 1100])
@pytest.mark.parametrize("name", ["center", "rsvp"])
def test_no_list_of_needs_breaks_the_menu_or_holds_it_up(tmp_path, name, count):
    needs = ["Turn me " * 250, *(f"need {at}" for at in range(1, count))]
    need = "TURN ME " * 5 + "TURN ME…"
    script = [*["Z_.,<"] * (name == "center"), "MENU", need]
    summary, stage = scripted(tmp_path, script, "A{sleep}", name, speller={"needs": needs})
    assert stage.published("alert")[0].text == f"The participant needs: {needs[0].upper().strip()}"
    assert summary.text == "A" and stage.published("notice")[0].text == "The speller went to sleep."
    assert max(len(view.choices) for view in stage.views) <= 42 and len(stage.trials) < 15
    assert max(later[0] - earlier[0] for earlier, later in pairwise(stage.trials)) < 60  # a whole trial


@pytest.mark.parametrize(
    "content", [b'{"version": 1, "pai', b"[" * 9999, b'{"version": 9}'], ids=["cut", "deep", "later"]
)
@pytest.mark.parametrize("name", ["words-en.json", "language-en/model.npz"])
def test_a_damaged_word_list_is_named_and_kept_and_the_visit_writes_and_closes(tmp_path, name, content):
    path = Participant("P1").update().folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    stage = ScriptedStage(wish="HI")
    summary = run_phases(open_session(tmp_path, with_phases("center", FREE), "HI", "P1"), stage)
    assert (summary.text, summary.finished, path.read_bytes()) == ("HI", True, content)
    assert [path.name in notice.text for notice in stage.published("notice")] == [True]
