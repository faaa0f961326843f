"""What lets the carer follow a visit: the still picture, the responses, the time left, and news of the model."""

import pytest

from bci_online import load_protocol
from bci_online.app.console.visit.participant_view import HELD_MS
from bci_online.app.console.visit.steps import progress_in_words
from bci_online.messages.display import Polygon
from bci_online.messages.events import Evidence, ModelFit, Selection
from bci_online.messages.observation import Picture, RegionResponse, Responses
from bci_online.messages.operator import Status
from bci_online.paradigms.geometry import Display, circle
from bci_online.session.pager import preview_plan

CALIBRATING = Status(state="running", task="calibration", phase="calibration", instruction="Zählen Sie mit.")
SPELLING = Status(state="running", task="free", phase="free", has_model=True)
WHITE = Picture(shapes=(Polygon(vertices_deg=circle(6), fill=(255, 255, 255)),), cue="_")


def centre_of(view):
    image = view.screen_picture.grab().toImage()
    return image.pixelColor(image.rect().center()).name()


def test_the_picture_does_not_flash_whatever_it_is_sent_and_goes_blank_with_the_screen(visiting):
    view, seen = visiting.console.visit_page.participant_view, set()
    visiting.hear(CALIBRATING, WHITE)
    assert view.hold.interval() == HELD_MS >= 1000
    view.hold.start(10**6)  # however slow this computer is
    for message in [Picture(), WHITE, CALIBRATING.model_copy(update={"state": "paused"}), CALIBRATING] * 5:
        visiting.hear(message)
        seen.add(centre_of(view))
    assert seen == {"#ffffff"} and {"Cue: SPACE", "Zählen Sie mit."} <= set(visiting.seen().splitlines())
    view.hold.timeout.emit()
    assert centre_of(view) == "#000000" and "Cue" not in visiting.seen()


@pytest.mark.parametrize("name", ["center", "rsvp", "motion-center", "yes-no", "cvep-ring"])
def test_the_picture_of_a_trial_is_a_scene_without_a_stimulus(name):
    plan = preview_plan(load_protocol(name), Display())
    assert not plan.spans[0].patch and Picture.of(plan).shapes


def test_responses_are_shown_for_the_calibration_that_is_running_and_no_other(visiting):
    def responses(phase):
        region = RegionResponse(channels=("Cz",), attended_uv=(0, 5), ignored_uv=(0, 1), error_uv=(0, 1))
        return Responses(phase=phase, trials=7, times_s=(0, 0.4), regions={"Top of the head": region})

    visiting.hear(CALIBRATING, responses("practice"))
    assert "after the first trial" in visiting.seen()
    visiting.hear(responses("calibration"))
    assert "After 7 trials" in visiting.seen()
    assert visiting.console.visit_page.responses.charts[0].attended.yData.tolist() == [0, 5]
    visiting.hear(CALIBRATING.model_copy(update={"phase": "more"}))
    assert "After 7 trials" not in visiting.seen()


@pytest.mark.parametrize(
    ("task", "likely_s", "words"),
    [
        ("copy", None, "about 10 min left"),
        ("calibration", None, "at most 10 min left"),
        ("calibration", 120, "probably 2 min left (at most 10 min)"),
        ("calibration", 600, "probably 10 min left"),
    ],
)
def test_the_time_left_says_how_sure_it_is(task, likely_s, words):
    status = Status(task=task, done=6, total=52, seconds_left=600, likely_seconds_left=likely_s)
    assert progress_in_words(status) == f"6 of 52, {words}"


def test_of_many_options_the_likeliest_come_first_and_the_bars_add_up(visiting):
    options = (*"ABCDEFGHIJKLMNOPQRSTUVWXYZ_.,<", "WATER")
    posterior = tuple({"_": 0.6, "WATER": 0.11}.get(each, 0.01) for each in options)
    visiting.hear(SPELLING.model_copy(update={"trial": 4, "options": options}))
    visiting.hear(Evidence(trial=4, posterior=posterior, idle=0.1, seconds=1), Selection(trial=4, option=26))
    names, shares, selected = zip(*visiting.console.visit_page.evidence.bars(), strict=True)
    assert (*names[:2], *names[-2:]) == ("SPACE", "WATER", "25 others", "Not attending")
    assert sum(shares) == pytest.approx(1) and selected == (True, *[False] * 7)


def test_trouble_with_the_model_stays_in_view_until_it_is_over(visiting):
    def selection(state):
        return Selection(trial=1, option=0, fit=state and ModelFit(state=state, separation=1, learned_trials=12))

    visiting.hear(SPELLING, selection("poor_signal"), SPELLING, selection(None))
    assert "Check the electrodes" in visiting.seen()
    visiting.hear(selection("fits"))
    assert "Check the electrodes" not in visiting.seen() and "learned from 12 trials" in visiting.seen()
