"""The console's CPU in a calibration, and the presenter's late frames with the console and without."""

import argparse
import os
import tempfile
from collections import Counter
from pathlib import Path

import psutil

from bci_online.protocol.rig import Network
from bci_online.transport import lsl
from benchmarks.live import console, cpu_shares
from benchmarks.live_run import LiveRun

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


def watch(run: LiveRun, title: str, processes: dict[str, psutil.Process], seconds: float, heard: Counter[str]) -> None:
    late_before, all_before = frames(run)
    heard.clear()
    shares = ", ".join(f"{name} {share:.1%}" for name, share in cpu_shares(run, processes, seconds).items())
    late, drawn = frames(run)
    sent = f"{heard['picture']} pictures and {heard['responses']} averages in {heard['selection']} trials"
    print(f"{title}: {late - late_before} of {drawn - all_before} frames late; {sent}. Of one core: {shares}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60.0, help="with the console, and again without")
    seconds, heard = parser.parse_args().seconds, Counter[str]()
    with tempfile.TemporaryDirectory() as home:
        protocol, configuration = Path(home) / "long.yaml", Path(home) / "lsl_api.cfg"
        protocol.write_text(LONG_CALIBRATION)
        configuration.write_text(lsl.configuration(Network()))
        os.environ |= {"BCI_ONLINE_HOME": home, "LSLAPICFG": str(configuration), "OPENBLAS_NUM_THREADS": "1"}
        arguments = "run", protocol, "--participant", "load", "--rig", "virtual", "--unattended"
        with LiveRun(*arguments, on_event=lambda event: heard.update([event["event"]])) as run:
            run.until_status(task="calibration", timeout_s=120)
            with console(run) as attached:
                watch(run, "With the console", run.processes() | {"console": attached}, seconds, heard)
            watch(run, "Without", run.processes(), seconds, heard)
            run.finish()


if __name__ == "__main__":
    main()
