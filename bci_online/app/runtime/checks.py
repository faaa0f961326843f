"""The check before a run. It asks the very processes that the session would use."""

import importlib.metadata
import platform
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

from bci_online.app.runtime.live_stage import LiveStage
from bci_online.app.runtime.process_group import ProcessGroup
from bci_online.app.runtime.supervisor import MODULES, STARTUP_S
from bci_online.messages.display import Plan
from bci_online.messages.markers import Stimulus
from bci_online.messages.operator import Check, Monitor, Timing
from bci_online.paradigms.geometry import CENTRE, Display
from bci_online.paradigms.storyboard import Storyboard, words
from bci_online.protocol.rig import Rig
from bci_online.session.entries import Opened
from bci_online.session.stage import Interrupted
from bci_online.signals.quality import REMEDIES
from bci_online.system.folders import is_in_store_package
from bci_online.version import VERSION
from bci_online.wording import wording_of

STREAM_WAIT_S = 12.0
HEARTBEAT_EVERY_S = 0.4  # under three a second, and only the small patch flashes
LEAST_FREE_MB, AMPLE_FREE_MB = 200, 2000
SEEN_SHARE = 0.8
DROPPED_SHARE = 0.01

Result = Literal["ok", "warning", "failed"]


def run_checks(processes: ProcessGroup, stage: LiveStage, opened: Opened, folder: Path, timing_s: float) -> list[Check]:
    """Checks the install, display, streams and disk, then times the display for `timing_s` unless that is 0."""
    supervisor = processes.supervisor
    processes.pump_until(lambda: all(each.heartbeat for each in supervisor.running.values()), STARTUP_S)
    processes.pump_until(lambda: _is_settled(processes, opened), STREAM_WAIT_S)
    checks = [_install(), _display(processes, opened.simulated), *_streams(processes, opened.rig), _disk(folder)]
    if all(check.result != "failed" for check in checks):
        processes.pump_until(lambda: not processes.trouble(), STREAM_WAIT_S)  # a busy computer connects them late
        if trouble := processes.trouble():
            checks.append(_check("Processes", "failed", f"{trouble} Check that no firewall blocks 127.0.0.1."))
        elif timing_s:
            with suppress(Interrupted):
                stage.show(timing_test(stage.display, timing_s, opened.protocol.speller.language))
            checks += judge_timing(processes.timing, opened.rig)
    return checks


def timing_test(display: Display, duration_s: float, language: str = "en") -> Plan:
    """A plan in which only the photodiode's patch flashes."""
    board = Storyboard(display)
    scene = board.scene(words(wording_of(language).texts["timing_test"], CENTRE, 0.9, 20.0))
    board.hold(scene, 0.3)
    for _ in range(max(round(duration_s / HEARTBEAT_EVERY_S), 1)):
        board.stimulus([scene] * display.frames(HEARTBEAT_EVERY_S), Stimulus())
    board.hold(scene, 1.3)  # for the last pulse to be measured
    return board.plan(board.scene([]))


def judge_timing(timing: Timing, rig: Rig) -> list[Check]:
    """What the timing test says about the photodiode and about dropped frames."""
    heartbeats, is_steady = timing.seen + timing.missed, timing.dropped_frames <= DROPPED_SHARE * timing.frames
    advice = "" if is_steady else " Close other programs, and use the whole screen without scaling."
    frames = _check(
        "Frames", "ok" if is_steady else "warning", f"{timing.dropped_frames} of {timing.frames} were dropped.{advice}"
    )
    fallback = f"Onsets are taken as the flip plus the rig's lag of {1000 * rig.photodiode.lag_s:.0f} ms."
    if timing.light == "none":
        return [
            _check("Photodiode", "warning", f"There is none. {fallback} To use one, set photodiode.channel."),
            frames,
        ]
    if timing.seen < SEEN_SHARE * max(heartbeats, 1):
        where = f"Fix it over the patch at the {rig.photodiode.corner} corner, and raise the brightness."
        return [
            _check("Photodiode", "warning", f"It saw {timing.seen} of {heartbeats} pulses. {where} {fallback}"),
            frames,
        ]
    lag = f"The display lags by {1000 * timing.lag_s:.1f} ms, with a jitter of {1000 * timing.jitter_s:.1f} ms"
    return [
        _check("Photodiode", "ok", f"It saw {timing.seen} of {heartbeats} pulses. {lag}; each onset is corrected."),
        frames,
    ]


def judge_quality(monitor: Monitor) -> Check:
    """What the channels' quality says, with a remedy for each fault."""
    faults = {
        fault: [name for name, own in zip(monitor.channels, monitor.quality, strict=False) if own == fault]
        for fault in REMEDIES
    }
    lines = [f"{fault.capitalize()}: {' '.join(names)}. {REMEDIES[fault]}" for fault, names in faults.items() if names]
    if not lines:
        return _check("Channels", "ok", f"All {len(monitor.channels)} look good: {' '.join(monitor.channels)}.")
    is_dead = len(faults["flat"]) + len(faults["railed"]) == len(monitor.channels)
    return _check("Channels", "failed" if is_dead else "warning", " ".join(lines))


def _is_settled(processes: ProcessGroup, opened: Opened) -> bool:
    if any(processes.supervisor.heartbeat(worker).is_fatal for worker in MODULES if worker != "presenter"):
        return True
    can_draw = processes.window and (processes.window.has_vsync or opened.simulated)
    return bool(processes.monitor.quality) and (not can_draw or processes.trouble() is None)


def _install() -> Check:
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in ("PsychoPy", "pylsl"))
    return _check("Install", "ok", f"bci-online {VERSION} on Python {platform.python_version()}, {versions}.")


def _display(processes: ProcessGroup, simulated: bool) -> Check:
    if processes.window is None:
        return _check(
            "Display", "failed", processes.supervisor.heartbeat("presenter").problem or "No window has opened."
        )
    if processes.window.has_vsync:
        return _check("Display", "ok", processes.window.drawing)
    if simulated:
        return _check("Display", "warning", f"{processes.window.drawing} That will do only without a participant.")
    return _check(
        "Display",
        "failed",
        "Flips do not wait for the screen's refresh, so stimuli cannot be timed. Turn vertical sync on in the graphics "
        "driver, and use no remote desktop or virtual machine. To try things without a participant, add --rehearsal.",
    )


def _streams(processes: ProcessGroup, rig: Rig) -> Iterator[Check]:
    bridge, decoder = processes.supervisor.heartbeat("bridge"), processes.supervisor.heartbeat("decoder")
    if problem := bridge.problem or (decoder.problem if decoder.is_fatal else None):
        yield _check("Streams", "failed", problem)
        return
    gaze = (
        "An eye tracker is streaming." if "gaze" in bridge.outlets else "There is no eye tracker, and none is needed."
    )
    yield _check("Streams", "ok", f"EEG comes from {processes.eeg}. {gaze if rig.tracker.use else ''}".strip())
    yield _check("Clocks", "ok", "The samples' stamps agree with this computer's clock.")
    yield judge_quality(processes.monitor)


def _disk(folder: Path) -> Check:
    free_mb = shutil.disk_usage(folder).free // 10**6
    if free_mb >= AMPLE_FREE_MB and is_in_store_package(folder):
        remedy = "Move the bci-online folder elsewhere, and set BCI_ONLINE_HOME to its new place."
        return _check("Disk", "warning", f"Uninstalling the Microsoft Store's Python would delete {folder}. {remedy}")
    if free_mb >= AMPLE_FREE_MB:
        return _check("Disk", "ok", f"{free_mb / 1000:.0f} GB are free.")
    advice = f"Only {free_mb} MB are free in {folder}, and an hour takes up to 600 MB. Free some space."
    return _check("Disk", "warning" if free_mb >= LEAST_FREE_MB else "failed", advice)


def _check(topic: str, result: Result, text: str) -> Check:
    return Check(topic=topic, result=result, text=text)
