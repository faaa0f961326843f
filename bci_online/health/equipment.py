"""Judges the equipment around the EEG: the display's timing, the flashing, the eye tracker, the sound and the disk."""

from bci_online.messages.events import Finding
from bci_online.messages.operator import Timing
from bci_online.protocol.rig import Rig
from bci_online.system.sound import SOUND_REMEDY, VOICE_REMEDY

LEAST_SEEN_SHARE = 0.8  # of the pulses of light
MOST_DROPPED_SHARE = 0.01  # of the frames
MOST_LOST_SHARE = 0.05  # of the stimuli, to gaps in the EEG
MOST_JITTER_S = 0.01
GUIDELINE_FLASHES_PER_S = 3.0
LONGEST_BLIND_S = 20.0  # for which a tracker may deliver nothing
LEAST_FREE_MB, AMPLE_FREE_MB = 200, 2000
ASK_ABOUT_SOUND = "The alarm and the voice were played. Did you hear both, and would you from where you will be?"


def judge_photodiode(timing: Timing, rig: Rig) -> Finding:
    """Whether the photodiode saw the pulses of light, and how steady their lag was."""
    pulses, place = timing.seen + timing.missed, f"the patch at the {rig.photodiode.corner} corner"
    fallback = f"Onsets are taken as the flip plus the rig's lag of {1000 * rig.photodiode.lag_s:.0f} ms."
    cause = f"It saw {timing.seen} of {pulses} pulses."
    if timing.light == "none":
        cause, remedy = f"There is none. {fallback}", "To use one, set photodiode.channel."
    elif timing.seen < LEAST_SEEN_SHARE * max(pulses, 1):
        remedy = f"Fix it over {place}, and raise the brightness. {fallback}"
    else:
        cause += f" The display lags by {1000 * timing.lag_s:.1f} ms, with a jitter of {1000 * timing.jitter_s:.1f} ms"
        cause += "; each onset is corrected."
        remedy = "Close other programs, and switch off picture processing." * (timing.jitter_s > MOST_JITTER_S)
    return _finding("Photodiode", cause, remedy)


def judge_frames(timing: Timing) -> Finding:
    """Whether the display dropped too many frames."""
    is_unsteady = timing.dropped_frames > MOST_DROPPED_SHARE * timing.frames
    remedy = "Close other programs, and use the whole screen without scaling." * is_unsteady
    return _finding("Frames", f"{timing.dropped_frames} of {timing.frames} were dropped.", remedy)


def judge_gaps(lost_stimuli: int, stimuli: int) -> Finding:
    """Whether gaps in the EEG cost too many stimuli."""
    remedy = "Check the amplifier's connection." * (lost_stimuli > MOST_LOST_SHARE * stimuli)
    return _finding("Gaps", f"Gaps in the EEG cost {lost_stimuli} stimuli.", remedy)


def judge_flashing(exposure: str, flashes_per_s: float) -> Finding:
    """Whether the flashing, described in `exposure`, exceeds the guideline for photosensitive people."""
    remedy = "Use it only after the photosensitivity screening, and stop at any twitching or absence."
    return _finding("Flashing", exposure, remedy * (flashes_per_s > GUIDELINE_FLASHES_PER_S))


def judge_tracker(rig: Rig, has_stream: bool, blind_s: float) -> list[Finding]:
    """A warning if the rig has a tracker, or one is streaming, and no gaze has come for a while. blind_s: how long."""
    if not (rig.tracker.use and (has_stream or rig.tracker.is_expected)) or blind_s < LONGEST_BLIND_S:
        return []
    if has_stream:
        cause, remedy = "The eye tracker delivers no gaze.", "Check that it sees both eyes, and restart its app."
    else:
        cause = "The rig has an eye tracker, and its stream is not found."
        remedy = "Start its LSL app. If that runs on a phone or another computer, set network.lab in the rig."
    return [_finding("Eye tracker", cause, f"{remedy} Until then, gaze is not used.")]


def judge_sound(has_sound: bool, has_voice: bool, was_heard: bool | None = None) -> Finding:
    """The outcome of the sound test. A muted loudspeaker reports no fault, so only a person can confirm it."""
    if not has_sound:
        return _finding("Sound", "No sound can be played, so calls and alarms are silent.", SOUND_REMEDY)
    if not has_voice:
        return _finding("Sound", "The alarm was played, and the voice does not work.", VOICE_REMEDY)
    if was_heard is None:
        return Finding(topic="Sound", severity="warning", cause=ASK_ABOUT_SOUND)
    if was_heard:
        return _finding("Sound", "The alarm and the voice were heard.", "")
    remedy = "Unmute the computer, turn it up, and choose the loudspeaker as its output. Until then, stay in the room."
    return _finding("Sound", "The alarm and the voice were not heard.", remedy)


def judge_disk(free_mb: int, folder: str, is_in_store_package: bool) -> Finding:
    """Whether the folder has room for a visit, and is safe."""
    if free_mb < AMPLE_FREE_MB:
        cause = f"Only {free_mb} MB are free in {folder}, and an hour takes up to 600 MB."
        is_full = free_mb < LEAST_FREE_MB
        return Finding(topic="Disk", severity="alarm" if is_full else "warning", cause=cause, remedy="Free some space.")
    if is_in_store_package:
        remedy = "Move the bci-online folder elsewhere, and set BCI_ONLINE_HOME to its new place."
        return _finding("Disk", f"Uninstalling the Microsoft Store's Python would delete {folder}.", remedy)
    return _finding("Disk", f"{free_mb / 1000:.0f} GB are free.", "")


def _finding(topic: str, cause: str, remedy: str) -> Finding:
    """A warning if there is something to do."""
    return Finding(topic=topic, severity="warning" if remedy else "ok", cause=cause, remedy=remedy)
