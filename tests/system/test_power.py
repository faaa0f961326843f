import sys
import threading
import time

import psutil
import pytest

from bci_online.system import power


def test_windows_keeps_system_and_display_on_until_the_end(pretend):
    set_state = pretend("win32", power).kernel32.SetThreadExecutionState
    with power.staying_awake():
        assert [call.args[0].value for call in set_state.call_args_list] == [0x80000003]
    assert set_state.call_args.args[0].value == 0x80000000


def test_windows_screen_saver_is_told_of_a_mouse_that_does_not_move(pretend, monkeypatch):
    mouse_event, was_told = pretend("win32", power).user32.mouse_event, threading.Event()
    mouse_event.side_effect = lambda *_: was_told.set()
    monkeypatch.setattr(power, "_RESET_EVERY_S", 0.01)
    with power.staying_awake():
        assert was_told.wait(20)
    mouse_event.assert_called_with(1, 0, 0, 0, 0)


@pytest.mark.skipif(sys.platform == "win32", reason="uses a POSIX shell")
@pytest.mark.parametrize(("platform", "programs"), [("darwin", ["caffeinate"]), ("linux", ["systemd-inhibit", "xset"])])
def test_the_systems_own_programs_run_and_end_with_the_visit(platform, programs, pretend, monkeypatch, tmp_path):
    pretend(platform, power)
    monkeypatch.setattr(power, "_RESET_EVERY_S", 0.05)
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in programs:
        (tmp_path / name).write_text('#!/bin/sh\necho $$ >>"$0.ran"\nread _\n')
        (tmp_path / name).chmod(0o755)
    logs, deadline = [tmp_path / f"{name}.ran" for name in programs], time.monotonic() + 20
    with power.staying_awake():
        while not all(log.exists() and log.read_text() for log in logs):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        inhibitor = psutil.Process(int(logs[0].read_text()))
    assert not inhibitor.is_running()
