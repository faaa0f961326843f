import math

import numpy as np
import pytest

from acquisition.virtual.brain import Brain
from acquisition.virtual.mind import Mind
from acquisition.virtual.participant import VirtualParticipant
from bci_online.conversation.alphabet import group_choices
from bci_online.messages.display import Choice, Stimulation, View
from bci_online.messages.markers import Stimulus, TrialStart
from bci_online.protocol.rig import Rig, VirtualSettings
from bci_online.protocol.schema import DEFAULT_CAP

H_GROUP, WORD = 1, 6
VIEW = View(choices=(*group_choices(), Choice(label="HELLO", action="word")))
SEEN = Stimulation(style="flash", look="centre", lights_deg=(((0, 0),),) * 7, targets_deg=((0, 0),) * 7)
PZ = DEFAULT_CAP.index("Pz")


def attentions(view=VIEW, **settings):
    mind = Mind(VirtualSettings(**settings), "HELLO", *np.random.default_rng(0).spawn(2))
    return [mind.attend(view) for _ in range(1000)]


def share(found, holds):
    return np.mean([holds(each) for each in found])


def test_by_default_only_a_rare_trial_is_missed_and_it_is_no_lapse():
    found = attentions()
    assert 0.985 < share(found, lambda each: each.intent.option == WORD) < 1
    assert {(each.intent.is_lapse, each.reading_s, each.held_s) for each in found} == {(False, 0, math.inf)}


@pytest.mark.parametrize(
    ("setting", "holds"),
    [
        ("lapse_share", lambda each: each.intent.is_lapse and each.intent.option is None),
        ("fade_share", lambda each: each.held_s < 6),
        ("overlook_share", lambda each: each.intent.option == H_GROUP),
        ("mistake_share", lambda each: each.intent.option not in (None, H_GROUP, WORD)),
    ],
)
def test_each_failing_comes_at_its_share(setting, holds):
    assert share(attentions(**{setting: 0.3}), holds) == pytest.approx(0.3, abs=0.04)


def test_calibration_lapses_by_its_own_setting_and_counts_as_no_online_lapse():
    cued = VIEW.model_copy(update={"cue": 2, "is_online": False})
    assert share(attentions(cued, lapse_share=1), lambda each: each.intent.option == 2) > 0.98
    found = attentions(cued, calibration_lapse_share=0.3)
    assert share(found, lambda each: each.intent.option is None) == pytest.approx(0.3, abs=0.04)
    assert not any(each.intent.is_lapse for each in found)


def p300s_uv(monkeypatch, flashes, at_s=0.0, day=0, **settings):
    """The peak at Pz of the response to each (time, options), without the luck of single flashes."""
    peaks, to_flash = [], Brain.to_flash

    def watched(brain, *arguments):
        brain.luck = np.random.default_rng(1)
        response = to_flash(brain, *arguments)
        peaks.append(response[70:, PZ].max())
        return response

    monkeypatch.setattr(Brain, "to_flash", watched)
    person = VirtualParticipant(Rig(virtual=VirtualSettings(strays_per_minute=0, **settings)), "HELLO", 1, at_s)
    person.see(0.0, VIEW.model_copy(update={"day": day + 1}), SEEN)  # the day begins
    person.see(at_s, VIEW.model_copy(update={"day": day + 1}), SEEN)
    person.notice(at_s, TrialStart(trial=0, options=tuple("1234567")))
    for time, options in flashes:
        person.notice(at_s + time, Stimulus(trial=0, options=options))
    monkeypatch.undo()
    return np.array(peaks)


def test_a_response_is_smaller_soon_after_an_attended_flash_whatever_else_that_lights(monkeypatch):
    peaks = p300s_uv(monkeypatch, [(1, (WORD,)), (1.2, (0, WORD)), (1.8, (WORD,)), (2.0, (0, 2)), (2.8, (WORD, 3))])
    assert peaks / peaks[0] == pytest.approx([1, 0.61, 0.95, 0, 1], abs=0.02)


def test_flashes_are_missed_while_reading_and_after_attention_has_faded(monkeypatch):
    flashes = [(0.01, (WORD,)), (7, (WORD,))]
    assert list(p300s_uv(monkeypatch, flashes, reading_s_per_letter=0.4) > 1) == [False, True]
    assert list(p300s_uv(monkeypatch, flashes, fade_share=1) > 1) == [True, False]


def test_responses_shrink_over_a_visit(monkeypatch):
    fresh, tired = (p300s_uv(monkeypatch, [(1, (WORD,))], at_s, fatigue_per_hour=0.3) for at_s in (0, 3600))
    assert tired / fresh == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize("setting", [{}, {"day_size_spread": 0.3}, {"day_cap_shift_cm": 2}])
def test_days_differ_only_when_asked_to(monkeypatch, setting):
    peaks = [p300s_uv(monkeypatch, [(1, (WORD,))], day=day, **setting)[0] for day in range(4)]
    assert (np.ptp(peaks) > 0.2) == bool(setting)


def test_the_latency_differs_from_day_to_day():
    times_s, settings = np.arange(256) / 256, VirtualSettings(day_latency_s=0.05)
    brains = [Brain(settings, *map(np.random.default_rng, (0, day, 1))) for day in range(20)]
    peaks_s = [times_s[brain.to_flash(times_s, 0, 1, False)[:, PZ].argmax()] for brain in brains]
    assert np.std(peaks_s) == pytest.approx(0.05, rel=0.4)
