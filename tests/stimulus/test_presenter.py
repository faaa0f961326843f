import json
from itertools import pairwise

import numpy as np
import pytest

from bci_online.messages.display import Choice, Extension, View
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.rsvp import Rsvp
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.schema import Phase
from bci_online.transport import ipc
from stimulus.canvas import Canvas
from stimulus.presenter import Presenter
from stimulus.vsync import measure_refresh_hz
from tests.paradigms.plans import cued_view, order

FRAME_S = 1 / 60


class World(Canvas):
    """The presenter's launcher, window and outlet, on a virtual clock."""

    is_dismissed, uid = False, "markers"

    def __init__(self, has_vsync):
        super().__init__(Display(), "")
        self.has_vsync, self.time, self.beats, self.escape, self.stall_s = has_vsync, 0.0, True, False, 0.0
        self.drawing_s = 0.002
        self.inbox, self.sent, self.markers, self.flips = [], [], [], []
        self.presenter = Presenter(self, self, self, lambda: self.time)

    def play(self, name, **changes):
        paradigm = load_protocol(name).changed({"paradigm": changes}).paradigm.fitted(self.display)[0]
        self.plan = paradigm.plan(Trial(7, cued_view(paradigm, Phase(task="cued"), 0, 0)), self.display)
        self.inbox.append(ipc.Play(ticket=1, plan=self.plan))
        return self

    def run(self, duration_s):
        until = self.time + duration_s
        while self.time < until:
            self.presenter.turn()
        return self

    def times(self, event):
        return [time for time, marker in self.markers if marker["event"] == event]

    def orders(self, timeout_s=0.0):
        self.time += timeout_s
        orders, self.inbox = self.inbox, []
        return orders + [ipc.Beat()] * self.beats

    def send(self, report):
        self.sent.append(report)

    def heartbeat(self, make):
        self.timing = make().timing

    def push_text(self, text, stamp):
        self.markers.append((stamp, json.loads(text)))

    def draw(self, frame):
        self.frame = frame
        self.time, self.stall_s = self.time + self.drawing_s + self.stall_s, 0.0

    def flip(self, at_flip):
        if self.has_vsync:
            self.time = (self.time // FRAME_S + 1) * FRAME_S
        self.flips.append((self.time, self.frame))
        at_flip()

    def escape_was_pressed(self):
        was_pressed, self.escape = self.escape, False
        return was_pressed


@pytest.fixture(params=[True, False], ids=["vsync", "paced"])
def world(request):
    return World(request.param)


def test_markers_carry_the_time_of_the_flip_that_lights_the_patch(world):
    world.play("published/hex-o-spell").run(20)
    lit = [time for (_, before), (time, frame) in pairwise(world.flips) if frame.patch and not before.patch]
    assert world.times("stimulus") == lit
    assert np.diff(lit) == pytest.approx([0.2] * 59, abs=1e-6)
    assert world.sent == [ipc.Done(ticket=1)]
    assert world.timing.dropped_frames == 0


def test_a_selection_stops_the_flashing_within_a_frame_and_ends_the_trial_once(world):
    world.play("center").run(4).inbox.append(ipc.Halt())
    sent = world.time
    world.run(3)
    assert max(world.times("stimulus")) <= sent + FRAME_S
    assert [marker for _, marker in world.markers if marker["event"] == "trial_end"] == [
        {"event": "trial_end", "trial": 7}
    ]
    assert world.frame.scene == world.plan.rest


@pytest.mark.parametrize(("cause", "within_s"), [("escape", 0.1), ("stop", 0.1), ("silence", 1.0)])
def test_the_screen_goes_blank_and_the_trial_is_void(world, cause, within_s):
    world.play("cvep-ring").run(3)
    world.escape, world.beats = cause == "escape", cause != "silence"
    world.inbox += [ipc.Halt(why="stop")] * (cause == "stop")
    world.run(3)
    assert {frame.scene for time, frame in world.flips if time > 3 + within_s} == {None}
    assert world.markers[-1][1]["aborted"]
    assert world.sent[0].why_not
    assert [report.name for report in world.sent[1:]] == ["pause"] * (cause == "escape")


def test_a_late_frame_is_counted_and_marked_within_a_code(world):
    world.play("cvep-ring", cycles=3).run(2).stall_s = 0.03 if world.has_vsync else 0.2
    world.run(5)
    assert world.timing.dropped_frames == 1
    assert world.times("frame_drop") == pytest.approx([2.0], abs=2 * FRAME_S)


@pytest.mark.parametrize("drawing_s", [0.012, 0.025, 0.04])
@pytest.mark.parametrize(
    ("name", "event", "apart_s"), [("cvep-ring", "cycle", 1.05), ("motion-center", "stimulus", 0.2)]
)
def test_without_vsync_slow_drawing_leaves_frames_out_and_keeps_time(drawing_s, name, event, apart_s):
    world = World(has_vsync=False)
    world.drawing_s = drawing_s
    times = world.play(name).run(10).times(event)
    assert len(times) > 5 and not world.times("frame_drop")
    assert times == pytest.approx([times[0] + at * apart_s for at in range(len(times))], abs=drawing_s)
    assert bool(world.timing.dropped_frames) == (drawing_s > FRAME_S)


@pytest.mark.parametrize(
    ("refresh_hz", "cost_s"), [(59.94, 0.002), (75, 0.002), (144, 0.002), (None, 0.0005), (None, 1 / 60), (None, 0.007)]
)
def test_vsync_is_told_from_flips_that_are_merely_steady(refresh_hz, cost_s):
    clock = [0.0]

    def wait(duration_s):
        clock[0] += duration_s

    def flip():
        wait(cost_s)
        clock[0] = (clock[0] * refresh_hz // 1 + 1) / refresh_hz if refresh_hz else clock[0]
        return clock[0]

    assert measure_refresh_hz(flip, wait) == (refresh_hz and pytest.approx(refresh_hz))


def play_stream(world):
    choices = tuple(Choice(label=letter, action="symbol") for letter in "ABCDEFGHIJKL")
    world.plan = Rsvp().plan(Trial(7, View(choices=choices)), world.display)
    world.inbox.append(ipc.Play(ticket=1, plan=world.plan))
    return world.run(1.5)


def flashed(world):
    return [marker["options"][0] for _, marker in world.markers if marker["event"] == "stimulus"]


def test_an_extension_replaces_the_reserve_without_a_hitch_and_the_trial_ends_with_it(world):
    so_far = play_stream(world).sent[-1].options
    assert list(so_far) == flashed(world) != []
    world.inbox.append(ipc.Extend(extension=Extension(trial=7, after=len(so_far), options=(9, 4, 2))))
    assert flashed(world.run(2)) == [*so_far, 9, 4, 2]
    assert np.diff(world.times("stimulus")) == pytest.approx(0.2, abs=1e-6)
    assert (len(world.times("trial_end")), world.sent[-1]) == (1, ipc.Done(ticket=1))


@pytest.mark.parametrize(("trial", "behind"), [(7, 1), (6, 0)], ids=["late", "of another trial"])
def test_a_stale_extension_is_dropped_and_the_reserve_plays_on(world, trial, behind):
    after = len(flashed(play_stream(world))) - behind
    world.inbox.append(ipc.Extend(extension=Extension(trial=trial, after=after, options=(9, 4, 2))))
    assert flashed(world.run(3))[:15] == order(world.plan)[:15]


@pytest.mark.parametrize("ending", ["finished", "selection", "escape"])
def test_priority_is_high_exactly_while_a_plan_flashes(world, ending):
    changes = []
    world.set_high_priority = lambda is_high: changes.append((is_high, world.time))
    world.play("cvep-ring", cycles=2).run(2)
    world.inbox, world.escape = [ipc.Halt()] * (ending == "selection"), ending == "escape"
    (is_raised, raised), (stays_high, lowered) = world.run(3) and changes
    assert is_raised and not stays_high
    assert raised <= world.markers[0][0] and lowered == pytest.approx(world.markers[-1][0], abs=0.05)


def test_the_window_steps_aside_only_between_plans_or_at_escape(world):
    asides = []
    world.step_aside = lambda: asides.append(world.time)
    world.play("cvep-ring").run(1).inbox.append(ipc.StepAside())
    assert world.run(1) and not asides
    world.escape = True
    world.run(1).inbox.append(ipc.StepAside())
    assert world.run(1) and len(asides) == 2


def test_a_change_of_screens_voids_the_trial_and_ends_the_presenter(world):
    world.play("cvep-ring").run(3).screens_have_changed = lambda: True
    world.presenter.run()
    assert world.markers[-1][1]["aborted"] == "the screens changed" and world.frame.scene is None
