"""The check before a run. It asks the very processes that the session would use."""

import importlib.metadata
import math
import platform
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

from bci_online.app.runtime.live_stage import LiveStage
from bci_online.app.runtime.process_group import ProcessGroup
from bci_online.app.runtime.supervisor import MODULES, STARTUP_S
from bci_online.health import equipment
from bci_online.health.electrodes import judge_electrodes
from bci_online.messages.display import Plan
from bci_online.messages.events import Finding
from bci_online.messages.markers import Stimulus
from bci_online.messages.operator import Check
from bci_online.paradigms.geometry import CENTRE, Display
from bci_online.paradigms.storyboard import Storyboard, words
from bci_online.protocol.rig import Rig
from bci_online.session.entries import Opened
from bci_online.session.stage import Interrupted, play_sound_test
from bci_online.signals.montage import relabelled_notices
from bci_online.system.folders import is_in_store_package
from bci_online.version import VERSION
from bci_online.wording import wording_of

STREAM_WAIT_S = 12.0
HEARTBEAT_EVERY_S = 0.4  # under three a second, and only the small patch flashes
GAZE_WAIT_S, SOUND_WAIT_S = 3.0, 20.0

Result = Literal["ok", "warning", "failed"]


def run_checks(
    processes: ProcessGroup, stage: LiveStage, opened: Opened, folder: Path, timing_s: float, tests_sound: bool
) -> list[Check]:
    """Checks the install, display, streams and disk, then times the display for `timing_s` unless that is 0."""
    supervisor = processes.supervisor
    sounds = play_sound_test(stage, opened.protocol.speller.language) if tests_sound else None  # while all else starts
    processes.pump_until(lambda: all(each.heartbeat for each in supervisor.running.values()), STARTUP_S)
    processes.pump_until(lambda: _is_settled(processes, opened), STREAM_WAIT_S)
    checks = [_install(), _display(processes, opened.simulated), *_streams(processes, opened.rig)]
    free_mb = shutil.disk_usage(folder).free // 10**6
    findings = [equipment.judge_disk(free_mb, str(folder), is_in_store_package(folder))]
    if all(check.result != "failed" for check in (*checks, *map(Check.of, findings))):
        processes.pump_until(lambda: not processes.trouble(), STREAM_WAIT_S)  # a busy computer connects them late
        if trouble := processes.trouble():
            checks.append(_check("Processes", "failed", f"{trouble} Check that no firewall blocks 127.0.0.1."))
        elif timing_s:
            with suppress(Interrupted):
                stage.show(timing_test(stage.display, timing_s, opened.protocol.speller.language))
            findings += (
                equipment.judge_photodiode(processes.timing, opened.rig),
                equipment.judge_frames(processes.timing),
            )
        findings += _tracker(processes, opened.rig)
    if sounds:
        processes.pump_until(lambda: all(each.done() for each in sounds), SOUND_WAIT_S)
        findings.append(equipment.judge_sound(*(each.done() and each.result() for each in sounds)))
    return [*checks, *map(Check.of, findings)]


def timing_test(display: Display, duration_s: float, language: str = "en") -> Plan:
    """A plan in which only the photodiode's patch flashes."""
    board = Storyboard(display)
    scene = board.scene(words(wording_of(language).texts["timing_test"], CENTRE, 0.9, 20.0))
    board.hold(scene, 0.3)
    for _ in range(max(round(duration_s / HEARTBEAT_EVERY_S), 1)):
        board.stimulus([scene] * display.frames(HEARTBEAT_EVERY_S), Stimulus())
    board.hold(scene, 1.3)  # for the last pulse to be measured
    return board.plan(board.scene([]))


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
    yield _check("Streams", "ok", f"EEG comes from {processes.eeg}.")
    yield from (
        _check("Labels", "warning", each) for each in (relabelled_notices(processes.eeg, rig) if processes.eeg else ())
    )
    yield _check("Clocks", "ok", "The samples' stamps agree with this computer's clock.")
    yield Check.of(judge_electrodes(dict(zip(processes.monitor.channels, processes.monitor.quality, strict=False))))


def _tracker(processes: ProcessGroup, rig: Rig) -> list[Finding]:
    def sees() -> bool:
        return processes.supervisor.heartbeat("decoder").gaze_deg is not None

    has_stream = "gaze" in processes.supervisor.heartbeat("bridge").outlets
    if has_stream and processes.pump_until(sees, GAZE_WAIT_S):
        return [Finding(topic="Eye tracker", severity="ok", cause="An eye tracker is streaming.")]
    return equipment.judge_tracker(rig, has_stream, math.inf)


def _check(topic: str, result: Result, text: str) -> Check:
    return Check(topic=topic, result=result, text=text)
