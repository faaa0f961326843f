"""Every screen that a protocol can show, and where the ink of its text falls."""

from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
from matplotlib.path import Path
from PIL import ImageFont

from bci_online.conversation.alphabet import BACK, one_level_symbols, symbol_choices
from bci_online.conversation.pages import named
from bci_online.conversation.questions import NO, YES
from bci_online.conversation.sleep import CALL, TO_CALL, WAKE
from bci_online.conversation.speller import LEADS_ON, SAY, Speller
from bci_online.messages.display import Choice, Label, Polygon, View
from bci_online.paradigms.base import Trial
from bci_online.paradigms.text import FONT_FILE
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.schema import Phase
from bci_online.session.guide import Guide, instruction_for
from bci_online.session.participants import Profile
from bci_online.session.personal import personalized
from bci_online.wording import wording_of
from tests.paradigms.plans import cued_view

LONG_TEXT = "WOULD SOMEONE MOVE MY WHEELCHAIR TOWARDS THE WINDOW AND WARM MY HANDS, AND THEN WASH MY HAIR"
LONG_QUESTION = "Möchten Sie die Krankenversicherungsunterlagen, wie gestern besprochen, noch einmal ansehen? " * 3
WINDOW_DROP = 30  # thousandths of the height by which the real window sets a line lower than Pillow
WORDS = ("I", "WINDOW", "WOMANMUMMIES", "KRANKENVERSICHERUNGSKARTE")
PHRASES = ("Thank you.", LONG_TEXT, "W" * 200, "Où ça ?", "Good night", "My left arm hurts")


def own_protocol(name, language, **profile):
    """A shipped protocol with short trials, for someone with long words in their menu."""
    protocol = personalized(load_protocol(name), Profile(language=language, phrases=PHRASES, **profile))
    short = {each: 2 for each in ("repetitions", "cycles", "stimuli") if hasattr(protocol.paradigm, each)}
    if getattr(protocol.paradigm, "style", "") == "motion":
        short["flash_s"] = 1 / 60  # no text changes while a bar moves
    needs = (*protocol.speller.needs, "mouth care, warm water")
    return protocol.changed({"paradigm": short, "speller": {"needs": needs}})


def views_of(protocol):
    """A view of each kind, by name."""
    paradigm, texts = protocol.paradigm, wording_of(protocol.speller.language).texts
    views = {f"cue {at}": cued_view(paradigm, Phase(task="cued"), at, 0) for at in range(2)}
    if paradigm.spells and not one_level_symbols(protocol):
        views["cue delete"] = View(choices=symbol_choices(5), cue=4, continues=True)
    if paradigm.shows_words or paradigm.kind == "n2pc":
        for name, question in (("question", texts["own_question"]), ("long question", LONG_QUESTION)):
            heading = "" if paradigm.question_s() else question
            views[name] = View(choices=paradigm.among_blanks(YES, NO), question=question, heading=heading)
    if paradigm.shows_words:
        views["asleep"] = View(choices=paradigm.among_blanks(WAKE, TO_CALL), heading=texts["asleep"], text=LONG_TEXT)
        views["calling"] = View(choices=paradigm.among_blanks(None, CALL, True), heading=texts["once_more"])
    if paradigm.spells:
        views |= _speller_views(protocol)
        doubt = {"in_doubt": True, "heading": texts["check_text"], "text": LONG_TEXT}
        views["in doubt"] = views["start"].model_copy(update=doubt)
        views["check"] = View(choices=paradigm.among_blanks(SAY, BACK), **doubt)
    return {name: _in_words(view, protocol) for name, view in views.items()}


def _in_words(view, protocol):
    language, pace = protocol.speller.language, protocol.presentation.pace
    choices = tuple(named(choice, language) for choice in view.choices)
    return view.model_copy(update={"choices": choices, "language": language, "pace": pace})


def _speller_views(protocol):
    symbols, views = one_level_symbols(protocol), {}
    paths = [()]
    for path in paths:
        speller = Speller(protocol.speller, symbols)
        speller.text = "HI."
        speller.select(SAY)
        speller.text += f" {LONG_TEXT} E"
        for choice in path:
            speller.select(choice)
        if (view := View(choices=speller.choices(), text=speller.text)) not in views.values():
            views[" > ".join(["start", *(choice.label for choice in path)])] = view
            paths += [(*path, choice) for choice in view.choices if choice.action in LEADS_ON]
    first = views["start"].choices
    for word in WORDS[:3] if symbols else WORDS:  # a stream offers no word of over 12 letters
        words = (Choice(label=word, action="word"),) * (3 if symbols else 1)
        views[f"word {word}"] = View(choices=first + words, text="OPEN THE W")
    views["copy"] = View(choices=first, copies=LONG_TEXT, heading=LONG_TEXT, text=LONG_TEXT[:25])
    return views


def trial_plans(protocol, display, is_wanted=lambda name: True):
    """Each view's trial and feedback, by name."""
    paradigm = protocol.paradigm_in().fitted(display)[0]
    for name, view in views_of(protocol).items():
        if not is_wanted(name):
            continue
        yield name, paradigm.plan(Trial(0, view), display)
        longest = max(range(len(view.choices)), key=lambda option: len(view.choices[option].label))
        yield f"{name}, selected", paradigm.feedback(view, longest, display)


def told_plans(protocol, display):
    """The instructions, notices and questions, by their text."""
    plans, stage = [], SimpleNamespace(display=display, is_speaking=False)
    stage.show = plans.append
    guide = Guide(stage, protocol)
    filled = {"done": 10, "total": 42, "seconds": 300, "label": "X", "question": LONG_QUESTION, **guide.wording.actions}
    texts = [
        *(instruction_for(protocol, task) for task in guide.wording.tasks),
        *(text.format(**filled) for text in guide.wording.texts.values()),
        *(each.question for phase in protocol.phases.values() for each in phase.questions),
        *PHRASES,
    ]
    for text in texts if protocol.name in ("center", "yes-no") else texts[: len(guide.wording.tasks)]:
        guide.tell(text)
        yield from ((text, plan) for plan in plans)
        plans.clear()


def scenes_of(plans):
    """Each distinct scene as its shapes, with the name of a plan that has it."""
    return {tuple(plan.shapes[at] for at in scene): name for name, plan in plans for scene in plan.scenes}


@cache
def _ink_em(text):
    left, top, right, bottom = _font().getbbox(text, anchor="mm")
    return np.array([left, -bottom - WINDOW_DROP, right, -top - WINDOW_DROP]) / 1000


@cache
def _font():
    return ImageFont.truetype(FONT_FILE, 1000, layout_engine=ImageFont.Layout.BASIC)


@cache
def ink_px(label, display):
    """The left, bottom, right and top of a label's ink, in pixels from the screen's centre."""
    em_px = display.to_pixels((0, label.height_deg))[1]
    return tuple((np.tile(display.to_pixels(label.position_deg), 2) + em_px * _ink_em(label.text)).tolist())


def corners_of(box):
    return [(box[x], box[y]) for x, y in ((0, 1), (2, 1), (2, 3), (0, 3))]


@cache
def _outline(polygon, display):
    return Path([display.to_pixels(vertex) for vertex in (*polygon.vertices_deg, polygon.vertices_deg[0])])


@cache
def _relation(label, polygon, display):
    """Whether the label lies 'inside' the polygon, 'across' its edge or 'outside'."""
    outline, corners = _outline(polygon, display), corners_of(ink_px(label, display))
    if outline.intersects_path(Path([*corners, corners[0]]), filled=False):
        return "across"
    return "inside" if outline.contains_point(corners[0]) else "outside"


def faults_of(shapes, display):
    """What is wrong with the text of one scene."""
    labels = [shape for shape in shapes if isinstance(shape, Label)]
    boxes = [ink_px(label, display) for label in labels]
    for (first, one), (second, other) in combinations(zip(labels, boxes, strict=True), 2):
        if one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]:
            yield f"{first.text} overlaps {second.text}"
    for at, label in enumerate(shapes):
        if not isinstance(label, Label):
            continue
        left, bottom, right, top = ink_px(label, display)
        if max(-left, right) > display.width_px / 2 or max(-bottom, top) > display.height_px / 2:
            yield f"{label.text} is cut by the screen's edge"
        below = (_relation(label, each, display) for each in reversed(shapes[:at]) if isinstance(each, Polygon))
        if next((each for each in below if each != "outside"), None) == "across":
            yield f"{label.text} leaves its shape"
        covers = [each for each in shapes[at:] if isinstance(each, Polygon) and each.fill == (0, 0, 0)]
        if any(_relation(label, each, display) != "outside" for each in covers):
            yield f"{label.text} is cut by another shape"


def faults_at_fixation(shapes, display):
    """The text of one scene that is further out than 4°, or lower than 0.7° where it stands."""
    for label in (shape for shape in shapes if isinstance(shape, Label)):
        if max(np.hypot(*display.to_degrees(corner)) for corner in corners_of(ink_px(label, display))) > 4:
            yield f"{label.text} is too far out"
        (x, y), em_px = display.to_pixels(label.position_deg), display.to_pixels((0, label.height_deg))[1]
        if display.to_degrees((x, y + em_px / 2))[1] - display.to_degrees((x, y - em_px / 2))[1] < 0.7:
            yield f"{label.text} is too small"
