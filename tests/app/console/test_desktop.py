"""The real console and stimulus window under a real window manager, worked by the X server's mouse and keyboard."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
from PIL import ImageGrab

from bci_online.system.processes import kill_process
from bci_online.transport.remote import running_sessions
from stimulus.virtual_screen import start_xvfb
from tests.processes import CHECKOUT

pytestmark = [pytest.mark.live, pytest.mark.skipif(sys.platform != "linux", reason="uses Xvfb and Openbox")]

PATIENCE_S = 60
# A visit without vsync has to be a simulated one, whose presenter would not fill the screen.
AS_IF_REAL = """
import sys
if "stimulus.presenter" in sys.orig_argv:
    from bci_online.transport.ipc import Setup
    read = Setup.model_validate_json
    Setup.model_validate_json = lambda text: read(text).model_copy(update={"simulated": False})
"""


class Desktop:
    """An X server with Openbox. `screens` are (left, width, height) by name, the primary one first."""

    def __init__(self, stack, folder, screens):
        self._stack, self._folder, self.screens = stack, folder, screens
        server, self.display = start_xvfb(*np.max([(x + width, height) for x, width, height in screens.values()], 0))
        stack.callback(server.wait)
        stack.callback(server.terminate)
        self._variables = os.environ | {"DISPLAY": self.display, "QT_QPA_PLATFORM": "xcb"}
        for name in screens:
            self.plug(name)
        self._start("env", f"HOME={folder}", "openbox", "--sm-disable")
        self.until(lambda: self.run("xdotool", "get_num_desktops"))

    def plug(self, name):
        x, width, height = self.screens[name]
        is_primary = name == next(iter(self.screens))
        area = f"{width}/300x{height}/200+{x}+0"
        self.run("xrandr", "--setmonitor", "*" * is_primary + name, area, "screen" if is_primary else "none")

    def begin_visit(self, **variables):
        (rig := self._folder / "rig.yaml").write_text("amplifier: {source: virtual}")
        (self._folder / "sitecustomize.py").write_text(AS_IF_REAL)
        self._variables |= {"PYTHONPATH": f"{self._folder}{os.pathsep}{CHECKOUT}", **variables}
        program = "-m", "tests.app.console.console_program", rig
        self._console = self._start(sys.executable, *program, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._stack.callback(kill_process, self._console)  # and with it the visit
        self.until(lambda: "Start" in self.console["buttons"])

    def restart_presenter_in_a_window(self):
        (self._folder / "sitecustomize.py").unlink()
        visit = psutil.Process(self._console.pid).children(recursive=True)
        (presenter,) = (each for each in visit if "stimulus.presenter" in each.cmdline())
        presenter.kill()
        self.until(lambda: self.console["state"] == "trouble")
        self.until(lambda: self.console["state"] == "paused")

    @property
    def console(self):
        self._console.stdin.write(b"\n")
        self._console.stdin.flush()
        return json.loads(self._console.stdout.readline())

    @property
    def stimulus_window(self):
        """Its id, or nothing while it is hidden."""
        return self.run("xdotool", "search", "--onlyvisible", "--class", "PsychoPy")

    def pixels(self, name):
        x, width, height = self.screens[name]
        return np.asarray(ImageGrab.grab((x, 0, x + width, height), xdisplay=self.display))

    def shows_ring(self, name):
        """Only the ring has a background of this grey."""
        return (self.pixels(name) == 128).all(axis=2).mean() > 0.3

    def click(self, caption):
        x, y = self.until(lambda: self.console["buttons"].get(caption))
        self.run("xdotool", "mousemove", x, y, "click", 1)

    def press_escape(self, window):
        self.run("xdotool", "windowactivate", "--sync", window)
        self.run("xdotool", "key", "Escape")

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, f"See {self.photograph('failure')}"
            time.sleep(0.05)
        return result

    def photograph(self, name):
        ImageGrab.grab(xdisplay=self.display).save(path := self._folder / f"{name}.png", compress_level=1)
        return path

    def run(self, *command):
        words = list(map(str, command))
        return subprocess.run(words, env=self._variables, capture_output=True, text=True, timeout=20).stdout.strip()

    def _start(self, *command, **pipes):
        process = self._stack.enter_context(subprocess.Popen(command, env=self._variables, **pipes))
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def make_desktop(tmp_path):
    with ExitStack() as stack:
        yield lambda **screens: Desktop(stack, tmp_path, screens)


def test_on_one_screen_the_operator_always_gets_back_to_the_console(make_desktop):
    desktop = make_desktop(DESK=(0, 1366, 768))
    desktop.begin_visit()
    desktop.until(lambda: not desktop.stimulus_window)
    desktop.photograph("waiting")
    for caption, focused in (("Start", "stimuli"), ("Resume", "console")):
        desktop.click(caption)
        desktop.until(lambda: desktop.shows_ring("DESK"))
        assert desktop.run("xdotool", "getwindowfocus") == desktop.stimulus_window
        assert "1366x768" in desktop.run("xdotool", "getwindowgeometry", desktop.stimulus_window)
        desktop.photograph("running")
        desktop.press_escape(desktop.stimulus_window if focused == "stimuli" else desktop.console["window"])
        desktop.until(lambda: desktop.console["state"] == "paused" and not desktop.stimulus_window)

    desktop.restart_presenter_in_a_window()
    desktop.until(lambda: not desktop.stimulus_window)
    desktop.click("■ Stop")
    desktop.click("Yes, finish the visit")
    desktop.until(lambda: not running_sessions())


def test_on_two_screens_the_stimuli_avoid_the_console_and_stop_from_either(make_desktop):
    desktop = make_desktop(DESK=(800, 1710, 960), BED=(0, 800, 640))
    desktop.begin_visit(QT_SCALE_FACTOR="1.25")
    stimuli, console = desktop.stimulus_window, desktop.console["window"]
    assert desktop.console["screen"] == "DESK"
    assert desktop.run("xdotool", "getwindowgeometry", "--shell", stimuli).split()[1:5] == (
        ["X=0", "Y=0", "WIDTH=800", "HEIGHT=640"]
    )
    stops = {
        "Start": lambda: desktop.press_escape(stimuli),
        "Resume": lambda: desktop.press_escape(console),
        "Resume ": lambda: (desktop.run("xdotool", "windowactivate", "--sync", stimuli), desktop.click("■ Stop")),
    }
    for caption, stop in stops.items():
        desktop.click(caption.strip())
        desktop.until(lambda: desktop.shows_ring("BED"))
        desktop.photograph("running")
        stop()
        desktop.until(lambda: desktop.console["state"] == "paused" and not desktop.pixels("BED").any())

    desktop.run("xdotool", "windowmove", console, 0, 0, "windowsize", console, 700, 600)
    desktop.until(lambda: desktop.console["screen"] == "DESK")

    desktop.run("xrandr", "--delmonitor", "BED")
    desktop.until(lambda: "no longer connected" in desktop.console["prompt"])
    assert not desktop.stimulus_window
    desktop.photograph("unplugged")
