"""What the X server really shows of the PsychoPy window."""

import math

import numpy as np
import pytest
from PIL import ImageGrab
from scipy import ndimage

from bci_online.messages.display import Choice, Label, View
from bci_online.paradigms.base import Trial
from bci_online.paradigms.storyboard import still
from bci_online.paradigms.text import width_deg
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from stimulus.playback import Frame, Playback
from tests.screens import ink_px

pytestmark = pytest.mark.live

WIDTH_PX, HEIGHT_PX = 1280, 1024
DISTANCE_PX = 60 * WIDTH_PX / 37.6
PATCH_PX = 50


class Screen:
    def __init__(self, canvas, name):
        self.canvas, self._name = canvas, name

    def frames(self, protocol, **changes):
        paradigm = load_protocol(f"published/{protocol}").changed({"paradigm": changes}).paradigm
        blank = View(choices=tuple(Choice(label="") for _ in paradigm.option_labels()))
        plan = paradigm.plan(Trial(0, blank), self.canvas.display)
        self.canvas.prepare(plan, lambda: None)
        playback = Playback(plan)
        return [playback.next_frame() for _ in range(plan.frames)]

    def stimulus(self, protocol, option, **changes):
        """The frames from the onset of this option's first stimulus on."""
        frames = self.frames(protocol, **changes)
        stimuli = [(at, each) for at, frame in enumerate(frames) for each in frame.markers if each.event == "stimulus"]
        return frames[next(at for at, marker in stimuli if marker.options == (option,)) :]

    def pixels(self, frame):
        self.canvas.draw(frame)
        self.canvas.flip(lambda: None)
        left, top = self.canvas._window.winHandle.get_location()
        return np.asarray(ImageGrab.grab((left, top, left + WIDTH_PX, top + HEIGHT_PX), xdisplay=self._name), int)


@pytest.fixture(scope="module")
def screen(xvfb):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISPLAY", xvfb)
        from stimulus.window import PsychopyCanvas

        canvas = PsychopyCanvas(Rig(), fullscreen=False, where="in a window")
        yield Screen(canvas, xvfb)
        canvas.close()


def degrees(mask):
    """(x, y) of every such pixel, worked out without the product's geometry."""
    rows, columns = np.nonzero(mask)
    points = np.column_stack([columns + 0.5 - WIDTH_PX / 2, HEIGHT_PX / 2 - rows - 0.5])
    radii = np.hypot(*points.T)[:, None]
    return points / radii * np.degrees(np.arctan(radii / DISTANCE_PX))


def coloured(pixels, red, green, blue):
    return degrees(((pixels > 150) == [red, green, blue]).all(axis=2) & (np.ptp(pixels, axis=2) > 100))


def at(radius_deg, bearing_deg):
    return [radius_deg * math.sin(math.radians(bearing_deg)), radius_deg * math.cos(math.radians(bearing_deg))]


@pytest.mark.parametrize(
    ("option", "colour"), [(0, (1, 0, 0)), (1, (0, 1, 0)), (2, (0, 0, 1)), (3, (1, 1, 0)), (4, (1, 0, 1))]
)
def test_a_disc_flashes_in_its_place_size_and_colour(screen, option, colour):
    lit = coloured(screen.pixels(screen.stimulus("hex-o-spell", option)[0]), *colour)
    assert lit.mean(axis=0) == pytest.approx(at(7.34, 60 * option), abs=0.08)
    assert np.ptp(lit, axis=0) == pytest.approx([6.8, 6.8], abs=0.15)


def test_the_patch_is_white_from_the_onset_and_black_before_the_next(screen):
    frames = screen.stimulus("hex-o-spell", 0)
    corners = [screen.pixels(frame)[-PATCH_PX - 5 :, : PATCH_PX + 5] for frame in (frames[0], frames[11], frames[12])]
    assert [int((corner == 255).all(axis=2).sum()) for corner in corners] == pytest.approx([2500, 0, 2500], abs=100)


def test_a_cake_piece_reaches_from_the_centre_to_the_rim(screen):
    lit = coloured(screen.pixels(screen.stimulus("cake", 0)[0]), 1, 0, 0)
    assert lit[:, 1].min() < 0.3
    assert np.ptp(lit[:, 0]) == pytest.approx(10.65, abs=0.3)


def test_a_center_shape_appears_alone_at_the_fixation_point(screen):
    pixels = screen.pixels(screen.stimulus("center", 4)[0])[:, 2 * PATCH_PX :]
    assert ndimage.label(ndimage.binary_dilation(pixels.any(axis=2), iterations=3))[1] == 1
    lit = coloured(screen.pixels(screen.stimulus("center", 4)[0]), 1, 0, 1)
    assert [*lit.mean(axis=0), *np.ptp(lit, axis=0)] == pytest.approx([0, 0, 2.83, 5.67], abs=0.1)


def test_the_bar_moves_outwards_in_every_frame(screen):
    frames = screen.stimulus("motion-cake-covert", 0)[:6]
    heights_deg = [coloured(screen.pixels(frame), 1, 0, 0)[:, 1].mean() for frame in frames]
    assert heights_deg == pytest.approx(np.linspace(2.98, 5.53, 6), abs=0.05)


def test_the_arrowheads_move_towards_their_piece(screen):
    frames = screen.stimulus("motion-center", 1)
    first, last = (coloured(screen.pixels(frames[index]), 0, 1, 0).mean(axis=0) for index in (0, 5))
    assert last - first == pytest.approx(at(0.43, 60), abs=0.05)


def test_a_patient_disc_grows_and_stays_white(screen):
    frames = screen.stimulus("patient-hex", 0, scale=0.8)
    for frame, diameter_deg in ((frames[0], 5.6), (frames[8], 4.15)):
        white = degrees((screen.pixels(frame) == 255).all(axis=2))
        disc = white[np.hypot(*(white - at(0.8 * 12.28, 0)).T) < 3]
        assert np.ptp(disc, axis=0) == pytest.approx([0.8 * diameter_deg] * 2, abs=0.1)


@pytest.mark.parametrize(("left", "green_deg"), [(0, -7), (1, 7)])
def test_the_green_and_the_red_symbol_stand_on_opposite_sides(screen, left, green_deg):
    pixels = screen.pixels(screen.stimulus("yes-no", left, pairs_deg=[[1.36, 7]])[0])
    green, red = (each[abs(each[:, 0]) > 1] for each in (coloured(pixels, 0, 1, 0), coloured(pixels, 1, 0, 0)))
    assert [*green.mean(axis=0), *red.mean(axis=0)] == pytest.approx([green_deg, 0, -green_deg, 0], abs=0.05)
    assert np.ptp(green, axis=0) == pytest.approx([1.36, 1.36], abs=0.08)


def test_each_arc_shows_the_code_that_its_marker_names(screen):
    frames = screen.frames("cvep-ring", scale=0.5)
    first, start = next((at, frame.markers[0]) for at, frame in enumerate(frames) if frame.markers)
    reach_px, x, y = round(DISTANCE_PX * math.tan(math.radians(0.5 * 21.6))), WIDTH_PX // 2, HEIGHT_PX // 2
    rows, columns = [y - reach_px, y, y + reach_px, y], [x, x + reach_px, x, x - reach_px]
    levels = np.array([screen.pixels(frame)[rows, columns, 0] for frame in frames[first : first + 20]])
    assert levels.T.tolist() == [[255 * int(bit) for bit in code[:20]] for code in start.arcs]


def test_a_blank_frame_is_black_even_after_the_ring(screen):
    screen.pixels(screen.frames("cvep-ring", scale=0.5)[0])
    assert not screen.pixels(Frame(None)).any()


def test_nothing_is_built_once_a_plan_is_prepared(screen, monkeypatch):
    frames = screen.frames("motion-center")
    monkeypatch.setattr("stimulus.window.visual", None)
    monkeypatch.setattr("stimulus.window.gl.glNewList", None)
    assert len({screen.pixels(frame).tobytes() for frame in frames[300:330]}) > 6


def test_xvfb_is_known_to_have_no_vsync(screen):
    assert not screen.canvas.has_vsync
    assert "without vsync" in screen.canvas.drawing


@pytest.mark.parametrize("height_deg", [0.72, 1.0, 2.0])
def test_text_falls_where_the_layout_measures_it(screen, height_deg):
    display = screen.canvas.display
    for text in ("KLMNO", "Z␣.,⌫", "NEUE NACHRICHT", "Êtes-vous ça ?", "illilli jqy", "WAVY ẞ…"):
        label = Label(text=text, position_deg=(1.0, -2.0), height_deg=height_deg)
        screen.canvas.prepare(still([label], 1, display), lambda: None)
        rows, columns = np.nonzero(screen.pixels(Frame(scene=0, patch=False, markers=())).max(axis=2) > 60)
        left, right = columns.min() - WIDTH_PX / 2, columns.max() + 1 - WIDTH_PX / 2
        bottom, top = HEIGHT_PX / 2 - rows.max() - 1, HEIGHT_PX / 2 - rows.min()
        em_px = display.to_pixels((0, height_deg))[1]
        assert right - left <= em_px * width_deg(text, 1.0), text
        spare_px = (np.array(ink_px(label, display)) - (left, bottom, right, top)) * (-1, -1, 1, 1)
        assert spare_px.min() >= -2, (text, spare_px)
        assert spare_px.max() <= 2 + 0.2 * em_px, (text, spare_px)  # the measured box includes the side bearings
