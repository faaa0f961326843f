"""The console's CPU in a calibration, and the presenter's late frames with the console and without."""

import psutil

from benchmarks.live import cpu_shares, peer, wait_for_line
from benchmarks.live_run import LiveRun, own_home
from benchmarks.tables import Table
from stimulus.virtual_screen import start_xvfb

WATCHED_S = 40.0
LONG_CALIBRATION = """
extends: center
phases:
  practice:
  calibration: {trials: 200, check_from: null}
"""


def frames(run: LiveRun) -> tuple[int, int]:
    """The late frames so far, and all."""
    timing = run.until(lambda event: event["event"] == "monitor")["timing"]
    return timing["dropped_frames"], timing["frames"]


def watched(run: LiveRun, processes: dict[str, psutil.Process]) -> tuple[str, dict[str, float]]:
    """The late frames meanwhile, and the processes' shares of a core."""
    late_before, all_before = frames(run)
    shares = cpu_shares(run, processes, WATCHED_S)
    late, drawn = frames(run)
    return f"{late - late_before} of {drawn - all_before}", shares


def console_load() -> list[Table]:
    with (
        own_home(LONG_CALIBRATION) as protocol,
        LiveRun("run", protocol, "--participant", "load", "--rig", "virtual", "--unattended") as run,
    ):
        run.until_status(task="calibration", timeout_s=120)
        server, display = start_xvfb(1366, 768)
        with server, peer("console", str(run.folder), DISPLAY=display) as console:
            try:
                wait_for_line(run, console)
                beside, shares = watched(run, {"console": psutil.Process(console.pid)})
            finally:
                server.terminate()
        alone, _ = watched(run, {})
        run.finish()
    row = ["During calibration", f"{shares['console']:.0%}", beside, alone]
    return [Table(["Simulated EEG", "The console's share of a core", "Late frames with it", "Without it"], [row])]
