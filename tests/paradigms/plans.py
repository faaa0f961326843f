"""Reads trial plans as a participant would see them."""

import math
from itertools import pairwise

import numpy as np

from bci_online.messages.display import Choice, Polygon, View
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.protocol.loading import load_protocol
from bci_online.session.pager import view_of
from bci_online.session.tasks.cued import cued_page

LARGE = Display(1920, 1920, 60.0)


def published(name):
    return load_protocol(f"published/{name}")


def plan_of(paradigm, display=LARGE, number=0, **view):
    choices = tuple(Choice(label=label) for label in paradigm.option_labels())
    return paradigm.plan(Trial(number, View(choices=choices, **view), seed=1, index=number), display)


def frames(plan):
    return [span.scene for span in plan.spans for _ in range(span.frames)]


def marked(plan, event):
    """The frame and the marker of each such event."""
    starts = np.cumsum([0, *(span.frames for span in plan.spans)]).tolist()
    return [(starts[at], each) for at, span in enumerate(plan.spans) for each in span.markers if each.event == event]


def order(plan):
    return [marker.options[0] for _, marker in marked(plan, "stimulus")]


def on_and_off(plan):
    """For each stimulus, the frames that differ from the resting screen, and those that do not."""
    shown, edges = frames(plan), [frame for frame, _ in marked(plan, "stimulus") + marked(plan, "trial_end")]
    stretches = [shown[start:stop] for start, stop in pairwise(edges)]
    return [(each.index(plan.rest), each.count(plan.rest)) for each in stretches]


def polygons(plan, scene, besides=None):
    shapes = [plan.shapes[at] for at in plan.scenes[scene] if besides is None or at not in plan.scenes[besides]]
    return [shape for shape in shapes if isinstance(shape, Polygon)]


def flashed(plan, option, frame=0):
    """What is new on screen in this frame of the option's stimulus."""
    onset = next(at for at, marker in marked(plan, "stimulus") if marker.options == (option,))
    return polygons(plan, frames(plan)[onset + frame], besides=plan.rest)


def centre(polygon):
    return np.mean(polygon.vertices_deg, axis=0)


def bearing(point):
    return round(math.degrees(math.atan2(*point))) % 360


def size(*shapes):
    return np.ptp([vertex for shape in shapes for vertex in shape.vertices_deg], axis=0).tolist()


def sides(polygon):
    return sorted(math.dist(*ends) for ends in pairwise([*polygon.vertices_deg, polygon.vertices_deg[0]]))


_PLAIN = load_protocol("published/center")


def cued_view(paradigm, phase, index, seed):
    return view_of(cued_page(paradigm, phase, index, seed), paradigm, _PLAIN)
