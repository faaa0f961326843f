"""Finds the settings of a protocol or rig that cannot act, so that nobody relies on them."""

from collections.abc import Iterator

from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase, Protocol
from bci_online.settings import Settings

_CUED = ("practice", "calibration", "check", "cued")
_COUNTED = (*_CUED, "copy", "free", "questions")
TASKS_OF_A_SETTING = {
    "text": (*_CUED, "copy"),
    "cue": _CUED,
    "corrections": ("copy",),
    "check_from": ("calibration",),
    "short_start": _CUED,
    "must_beat_chance": ("training",),
    **dict.fromkeys(("trials", "paradigm"), _COUNTED),
    **dict.fromkeys(("block_trials", "rest_s"), (*_COUNTED, "screening")),
    **dict.fromkeys(("questions", "conversation", "known_every", "confirm"), ("questions",)),
    **dict.fromkeys(("candidates", "allow_ring", "minutes"), ("screening",)),
}


def idle_settings(protocol: Protocol | None, rig: Rig | None = None) -> list[str]:
    """A notice for each setting that differs from its default and has no effect, with the reason."""
    found = [*(_of_protocol(protocol) if protocol else ()), *(_of_rig(rig) if rig else ())]
    return [f"The setting {name} has no effect: {why}." for name, why in found]


def _of_protocol(protocol: Protocol) -> Iterator[tuple[str, str]]:
    speller, paradigm = protocol.speller, protocol.paradigm
    for name, phase in protocol.phases.items():
        yield from _of_phase(f"phases.{name}", phase, paradigm.name)
    aids = "prior carry_over context completion menu needs editing phrases words speak_when sleep_after"
    needs = [
        ("speller", aids if not paradigm.spells else "", False, f"a speller, and {paradigm.name} is none"),
        ("speller", "carry_over", speller.prior, "speller.prior"),
        ("speller", "context words", speller.prior or speller.completion, "speller.prior or speller.completion"),
        ("speller", "needs editing sleep_after", speller.menu, "speller.menu"),
        ("speller", "phrases", speller.menu and speller.editing, "speller.menu and speller.editing"),
        ("speller", "speak_when", speller.speech, "speller.speech"),
        ("menu", "call rest", not paradigm.spells, "a menu of words, and not a speller"),
        ("decoder", "intervals_s search_s", protocol.decoder.name == "interval-lda", "the decoder interval-lda"),
        ("gaze", "fixation_radius_deg", protocol.gaze.fixation_control, "gaze.fixation_control"),
    ]
    yield from _unmet(protocol, needs[:1] + needs[6:] if not paradigm.spells else needs)


def _of_phase(place: str, phase: Phase, paradigm: str) -> Iterator[tuple[str, str]]:
    for name, tasks in TASKS_OF_A_SETTING.items():
        if _is_set(phase, name) and phase.task not in tasks:
            yield f"{place}.{name}", f"it is for the task {' or '.join(tasks)}, and this one is {phase.task}"
    if str(phase.paradigm.get("name", paradigm)).lower() != paradigm:
        yield f"{place}.paradigm.name", f"a phase cannot change the paradigm, so this one shows {paradigm}"
    for name, needed in (("rest_s", "block_trials"), ("known_every", "conversation")):
        if _is_set(phase, name) and phase.task in TASKS_OF_A_SETTING[name] and not getattr(phase, needed):
            yield f"{place}.{name}", f"it needs {needed}"


def _of_rig(rig: Rig) -> Iterator[tuple[str, str]]:
    source = rig.amplifier.source.partition(":")[0].lower()
    needs = [
        ("amplifier", "board serial_port ip_address ip_port", source != "lsl", "a source other than lsl"),
        ("amplifier", "stream", source != "brainflow", "the source lsl"),
        ("tracker", "stream corners min_confidence expected", rig.tracker.use, "tracker.use"),
        ("network", "peers", rig.network.lab, "network.lab"),
    ]
    return _unmet(rig, needs)


def _unmet(settings: Settings, needs: list[tuple[str, str, bool, str]]) -> Iterator[tuple[str, str]]:
    """Each need is a section, the names of settings in it, whether the need is met, and what it is."""
    for section, names, is_met, what in needs:
        for name in () if is_met else names.split():
            if _is_set(getattr(settings, section), name):
                yield f"{section}.{name}", f"it needs {what}"


def _is_set(settings: Settings, name: str) -> bool:
    return bool(getattr(settings, name) != type(settings).model_fields[name].default)
