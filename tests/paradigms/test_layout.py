"""Every screen of every recommended protocol, in each language and on two screens."""

import re
from itertools import chain

import numpy as np
import pytest

from bci_online.messages.display import Label, Polygon
from bci_online.paradigms.base import Trial
from bci_online.paradigms.eye_tasks import centring_check, eog_calibration
from bci_online.paradigms.fixation import pages_of, text_of
from bci_online.paradigms.geometry import Display, circle
from bci_online.protocol.loading import SHIPPED, load_protocol
from bci_online.session.pager import preview_plan
from bci_online.wording import LANGUAGES
from tests import screens

RECOMMENDED = sorted(path.stem for path in SHIPPED.glob("*.yaml"))
DISPLAYS = Display(1280, 720, width_cm=37.6), Display(1920, 1080, width_cm=53.0)
AT_FIXATION = ("center", "rsvp")


def faults(plans, display, *checks):
    scenes = screens.scenes_of(plans).items()
    assert scenes
    return {f"{name[:40]}: {fault}" for shapes, name in scenes for check in checks for fault in check(shapes, display)}


def has_wording(name):
    """Whether a view differs by language in more than the way back, which the pages that remain have too."""
    return not re.fullmatch(r"word .*|copy|start( > [A-Y]{5})?|.*0–9.*|.*PHRASES > MORE", name)


@pytest.mark.parametrize("name", RECOMMENDED)
def test_no_text_is_cut_overlaps_or_leaves_its_shape(name):
    if name == "screening":  # it shows its candidates' screens
        assert set(load_protocol(name).phases["screening"].candidates) <= set(RECOMMENDED)
        return
    checks = (screens.faults_of, screens.faults_at_fixation)[: 1 + (name in AT_FIXATION)]
    for language in LANGUAGES:
        protocol = screens.own_protocol(name, language)
        for display in DISPLAYS:
            plans = screens.trial_plans(protocol, display, lambda view: language == "en" or has_wording(view))  # noqa: B023
            assert faults(plans, display, *checks) == set(), (language, display)


@pytest.mark.parametrize("language", LANGUAGES)
def test_instructions_notices_and_questions_stand_at_fixation(language):
    for display in DISPLAYS:
        told = [screens.told_plans(screens.own_protocol(name, language), display) for name in RECOMMENDED]
        assert faults(chain(*told), display, screens.faults_of, screens.faults_at_fixation) == set()
        eyes = [eog_calibration(display, np.random.default_rng(0), language), centring_check(display, language)]
        assert faults([("eyes", plan) for plan in eyes], display, screens.faults_of) == set()


@pytest.mark.parametrize(("name", "size"), [("center", 2), ("rsvp", 2), ("center", 0.7), ("yes-no", 2)])
def test_text_also_fits_at_the_extremes_of_size(name, size):
    protocol, display = screens.own_protocol(name, "de", size=size), DISPLAYS[0]
    plans = chain(screens.trial_plans(protocol, display), screens.told_plans(protocol, display))
    assert faults(plans, display, screens.faults_of) == set()


def test_the_checks_find_each_kind_of_fault():
    def label(x, height=1.0):
        return Label(text="WIDE", position_deg=(x, 0), height_deg=height)

    disc, display = Polygon(vertices_deg=circle(2), fill=(0, 0, 0)), DISPLAYS[0]
    assert [*screens.faults_of((label(0), label(2)), display)] == ["WIDE overlaps WIDE"]
    assert [*screens.faults_of((disc, label(0)), display)] == ["WIDE leaves its shape"]
    assert [*screens.faults_of((label(0), disc), display)] == ["WIDE is cut by another shape"]
    assert [*screens.faults_of((label(17),), display)] == ["WIDE is cut by the screen's edge"]
    assert [*screens.faults_at_fixation((label(3), label(0, 0.69)), display)] == [
        "WIDE is too far out",
        "WIDE is too small",
    ]


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_legend_of_a_page_of_letters_is_one_screen_that_costs_no_time(language):
    protocol = screens.own_protocol("center", language)
    for name, view in screens.views_of(protocol).items():
        if re.fullmatch(r"start( > \S+)?|word WINDOW|copy", name):
            pause = protocol.paradigm.plan(Trial(0, view), DISPLAYS[0]).spans
            assert pause[1].markers, name
            assert pause[0].frames == 96, name


@pytest.mark.parametrize("text", [screens.LONG_QUESTION, screens.LONG_TEXT, "W" * 300, "Où ça ? Là !"])
def test_pages_lose_nothing(text):
    assert "".join(pages_of(text)).replace(" ", "") == text.replace(" ", "")


def test_a_published_speller_keeps_its_look():
    plan = preview_plan(load_protocol("published/center"), Display())
    assert "_ . , <" in text_of(plan.shapes)
    assert max(abs(shape.position_deg[1]) for shape in plan.shapes if isinstance(shape, Label)) > 7
