from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from pydantic import ValidationError

from bci_online.messages.display import Choice, View
from bci_online.messages.events import Evidence, Score
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.rsvp import Rsvp
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.paradigms.timeline import Timeline
from tests.paradigms.plans import marked, order

WORDS = tuple(Choice(label=word, action="word") for word in ("WATER", "WHEELCHAIRS", "WE"))
KEYBOARD = (*(Choice(label=each, action="symbol") for each in "ABCDEFGHIJKLMNOPQRSTUVWXYZ_.,<"), *WORDS)
DISPLAY = Display()


def planned(paradigm=None, display=DISPLAY, prior=None, choices=KEYBOARD, **view):
    return (paradigm or Rsvp()).plan(Trial(3, View(choices=choices, **view), prior=prior), display)


def favouring(option, share=0.9):
    return tuple(share if at == option else (1 - share) / (len(KEYBOARD) - 1) for at in range(len(KEYBOARD)))


def played(plan, posterior_after, delay=lambda: 0, idle=0.0, idle_prior=0.5):
    """The frame and option of each flash, with extensions that take `delay()` spans to arrive."""
    timeline, scheduler = Timeline(plan), FlashScheduler(plan.stream, plan.trial, None, [idle_prior] * len(KEYBOARD))
    frame, onsets, on_the_way = 0, [], []
    for at, span in enumerate(timeline):
        if len(timeline.flashed) > len(onsets):
            onsets.append((frame, timeline.flashed[-1]))
            scheduler.take(Score(time=0, score=0, trial=plan.trial))
            scheduler.take(Evidence(trial=plan.trial, posterior=posterior_after(len(onsets)), idle=idle, seconds=0))
        scheduler.take_shown(timeline.flashed)
        on_the_way.append((at + delay(), scheduler.extension()))
        for due, extension in on_the_way:
            if extension and due == at:
                timeline.extend(extension)
        frame += span.frames
    return onsets


def shortest_repeat(onsets):
    return min(b - a for option in range(len(KEYBOARD)) for a, b in pairwise(at for at, o in onsets if o == option))


def test_the_stream_turns_to_the_option_that_the_evidence_favours():
    plan = planned(prior=favouring(0))
    options = [option for _, option in played(plan, lambda count: favouring(0 if count < 10 else 16))]
    assert options[0:10:3] == [0] * 4
    assert 16 in options[10:13]
    assert options[10:40].count(16) >= 9 > options[10:40].count(0)


@pytest.mark.parametrize("refresh_hz", [59.94, 60, 75, 144, 165])
@pytest.mark.parametrize("latest", [0, 9], ids=["in time", "often late"])
def test_no_posterior_and_no_late_extension_crosses_the_human_limits(refresh_hz, latest):
    rng, plan = np.random.default_rng(1), planned(display=replace(DISPLAY, refresh_hz=refresh_hz))
    onsets = played(plan, lambda _: favouring(rng.integers(4), 0.999), lambda: rng.integers(latest + 1))
    assert len(onsets) > 100
    assert np.diff([frame for frame, _ in onsets]).min() / refresh_hz >= 0.1995
    assert shortest_repeat(onsets) / refresh_hz >= 0.5995
    assert (onsets[-1][0] - onsets[0][0]) / refresh_hz <= 50


@pytest.mark.parametrize(("idle_prior", "ends_early"), [(0.5, True), (0.95, False)])
def test_a_trial_ends_early_once_the_eeg_alone_has_ruled_out_every_item(idle_prior, ends_early):
    def in_turn(count):
        return favouring(count % len(KEYBOARD))

    options = [option for _, option in played(planned(), in_turn, idle=0.99, idle_prior=idle_prior)]
    assert set(options) == set(range(len(KEYBOARD)))
    assert (len(options) < 80) == ends_early


def test_the_reserve_alone_reaches_every_item_however_unlikely():
    assert set(order(planned(prior=favouring(0, 1 - 1e-6)))) == set(range(len(KEYBOARD)))


def on_and_off(plan, label):
    """The frames of an item's flash, and those of the gap after it."""
    spans = plan.stream.flashes[[choice.label for choice in KEYBOARD].index(label)]
    return tuple(sum(span.frames for span in spans if (span.scene == plan.rest) == is_off) for is_off in (False, True))


@pytest.mark.parametrize(
    ("settings", "letter", "short_word", "long_word"),
    [
        ({}, (9, 3), (12, 0), (12, 3)),
        ({"short_word_letters": 0}, (9, 3), (12, 3), (12, 3)),
        ({"word_s": 0.4}, (9, 3), (24, 3), (24, 3)),
        ({"soa_s": 0.3}, (9, 9), (12, 6), (12, 9)),
    ],
)
def test_a_word_stays_longer_than_a_letter_and_a_short_one_keeps_the_beat(settings, letter, short_word, long_word):
    plan = planned(Rsvp(**settings))
    assert [on_and_off(plan, each) for each in ("A", "WATER", "WHEELCHAIRS")] == [letter, short_word, long_word]


@pytest.mark.parametrize("action", ["yes", "call", "wake", "need", "say", "menu"])
def test_a_gap_follows_every_answer_and_command_however_short(action):
    plan = planned(choices=(*KEYBOARD[:-1], Choice(label="WE", action=action)))
    assert on_and_off(plan, "WE") == (12, 3)


@pytest.mark.parametrize("refresh_hz", [59.94, 60, 75, 144, 165])
@pytest.mark.parametrize("pace", [1, 0.7, 0.4])
def test_on_any_screen_a_word_gets_its_time_and_the_next_flash_is_chosen_after_each(refresh_hz, pace):
    paradigm = Rsvp().adjusted(1, pace)
    plan = planned(paradigm, replace(DISPLAY, refresh_hz=refresh_hz), favouring(len(KEYBOARD) - 1))
    assert min(on_and_off(plan, word.label)[0] for word in WORDS) / refresh_hz >= paradigm.word_s - 0.0005
    timeline = Timeline(plan)
    chosen_after = [len(timeline.flashed) for span in timeline if timeline.is_in_gap and timeline.flashed]
    assert chosen_after == list(range(1, len(timeline.flashed) + 1))


@pytest.mark.parametrize(("follows_word", "least_s"), [(False, 1.3), (True, 2.0)])
@pytest.mark.parametrize("refresh_hz", [60, 75, 144])
def test_the_pause_is_longer_after_a_word(follows_word, least_s, refresh_hz):
    display = replace(DISPLAY, refresh_hz=refresh_hz)
    frames = marked(planned(display=display, follows_word=follows_word), "stimulus")[0][0]
    frames += Rsvp().feedback(View(choices=KEYBOARD), 0, display).frames
    assert least_s - 0.0005 <= frames / refresh_hz < least_s + 0.02


@pytest.mark.parametrize(
    "change",
    [
        {"soa_s": 0.19},
        {"repeat_s": 0.5},
        {"word_s": 0.15},
        {"countdown_s": 0.9},
        {"word_countdown_s": 1.6},
        {"feedback_s": 0},
    ],
)
def test_no_setting_crosses_a_human_limit(change):
    with pytest.raises(ValidationError):
        Rsvp(**change)


@pytest.mark.parametrize("choices", [KEYBOARD, KEYBOARD[:6]], ids=["stream", "in turn"])
def test_the_operator_can_slow_the_repeats(choices):
    plan = planned(Rsvp(repeat_s=1.5), choices=choices)
    assert shortest_repeat([(frame, marker.options[0]) for frame, marker in marked(plan, "stimulus")]) >= 90


def test_the_pause_shows_the_word_to_copy_and_the_end_of_the_text():
    text = "WOULD YOU MOVE MY W"
    plan = planned(text=text, copies=f"{text}HEELCHAIR TO THE WINDOW", cue=7, marks_cue=False)
    pause = [plan.shapes[at].text for at in plan.scenes[plan.spans[0].scene]]
    assert pause[0].startswith("WHEELCHAIR")
    assert pause[1].endswith("MOVE MY W_")
    assert "WHEELCHAIRS" in pause


@pytest.mark.parametrize(
    ("words", "large"),
    [(["WINDOW", "WORLD", "WAY"], 3), (["WE", "WAY", "WHEELCHAIRS"], 2), (["WE", "WAY", "WWWWWWWWWWWW"], 0), ([], 0)],
)
def test_the_words_on_offer_are_as_large_as_their_rows_allow(words, large):
    plan = planned(choices=(*KEYBOARD[: -len(WORDS)], *(Choice(label=each, action="word") for each in words)))
    pause = [plan.shapes[at] for at in plan.scenes[plan.spans[0].scene]]
    assert "".join(each.text.rstrip("-") for each in pause) == "".join(["_", *words])
    assert sum(each.height_deg == 1 for each in pause) == large
