import pytest

from bci_online.protocol.rig import Rig, Screen
from bci_online.protocol.screen_choice import MissingScreenError, choose_screen, lasting_name
from bci_online.system.screens import DesktopScreen

LAPTOP, BEDSIDE = DesktopScreen(0, 0, 1920, 1080, "Built-in"), DesktopScreen(-1280, 56, 1280, 1024, "DELL P190S")
BOTH = [LAPTOP, BEDSIDE]


@pytest.mark.parametrize(("console", "expected"), [(None, 1), (LAPTOP, 1), (BEDSIDE, 0)])
def test_by_default_the_stimuli_avoid_the_console(console, expected):
    assert choose_screen(Screen(), BOTH, console) == expected
    assert choose_screen(Screen(), [LAPTOP], console) == 0


def test_a_mirror_of_the_consoles_screen_is_no_other_screen():
    assert choose_screen(Screen(), [LAPTOP, DesktopScreen(0, 0, 1280, 1024), BEDSIDE], LAPTOP) == 2


@pytest.mark.parametrize("which", ["DELL P190S", " dell p190s", "1280x1024-1280+56", "1024 × 819 -1280 +56"])
def test_a_screen_is_found_by_name_or_geometry_in_any_order_and_at_any_scaling(which):
    assert choose_screen(Screen(which=which), BOTH, BEDSIDE) == 1
    assert choose_screen(Screen(which=which), BOTH[::-1]) == 0


@pytest.mark.parametrize(
    "wanted", [{"which": "DELL P190S"}, {"which": "1280x1024+0+0"}, {"which": "0x0+0+0"}, {"index": 1}]
)
def test_a_missing_screen_is_a_question(wanted):
    with pytest.raises(MissingScreenError, match=r"Or does the participant see Built-in \(1920x1080\+0\+0\)\?"):
        choose_screen(Screen(**wanted), [LAPTOP])


@pytest.mark.parametrize(("settings", "expected"), [({"index": 0}, 0), ({"index": 1}, 1), ({}, 1)])
def test_an_index_keeps_its_meaning_also_when_stored(settings, expected):
    rig = Rig(screen=settings)
    for stored in (rig.model_dump_json(), rig.model_dump_json(exclude_defaults=True)):
        assert choose_screen(Rig.model_validate_json(stored).screen, BOTH, LAPTOP) == expected


def test_screens_of_one_name_are_told_apart_by_geometry():
    twin = DesktopScreen(1920, 0, 1280, 1024, BEDSIDE.name)
    assert lasting_name(BEDSIDE, BOTH) == "DELL P190S"
    assert lasting_name(twin, [*BOTH, twin]) == "1280x1024+1920+0"
