import ast
import os
import signal
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[2] / "scripts"


@pytest.mark.parametrize("script", sorted(SCRIPTS.rglob("*.py")), ids=lambda path: path.name)
def test_the_scripts_keep_to_the_syntax_of_old_pythons(script):
    ast.parse(script.read_text(encoding="ascii"), feature_version=(3, 6))


def test_the_first_start_installs_and_leaves_standard_output_to_the_program(first_start):
    checkout, result = first_start
    assert result.returncode == 0, result.stderr
    assert "Installing" in result.stderr
    [call] = result.stdout
    assert call["argv"] == ["bci-online", "decode", "é b.xdf"]
    assert call["cwd"] == str(checkout.root.parent)


def test_a_later_start_installs_nothing_and_passes_the_status_on(installed):
    builds = installed.builds
    (installed.root.parent / "json.py").write_text("raise SystemExit('shadowed')")
    result = installed.run("launch.py", STATUS="3", LC_ALL="C")
    assert result.returncode == 3, result.stderr
    assert installed.builds == builds
    assert Path(result.stdout[0]["file"]).is_relative_to(installed.root)


def test_ctrl_c_is_for_the_program_to_handle(installed):
    with installed.start([sys.executable, installed.root / "scripts/launch.py", "wait"]) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(30) == 42


def test_a_changed_pyproject_is_installed_once_even_by_two_starts_at_a_time(installed):
    builds = installed.builds
    installed.change_pyproject()
    starts = [installed.start([sys.executable, installed.root / "scripts/launch.py"]) for _ in range(2)]
    messages = [process.communicate(timeout=120)[1] for process in starts]
    assert [process.returncode for process in starts] == [0, 0]
    assert sorted("Installing." in message for message in messages) == [False, True]
    assert installed.builds > builds


def test_an_interrupted_install_is_repeated(installed):
    result = installed.run("test.py", BUILD="is interrupted")
    assert (result.returncode, result.stdout) == (130, [])
    builds = installed.builds
    assert installed.run("launch.py").returncode == 0
    assert installed.builds > builds


def test_a_failed_install_says_what_to_do_and_spares_what_worked(installed):
    result = installed.run("test.py", BUILD="fails")
    assert (result.returncode, result.stdout) == (1, [])
    assert "Check the network" in result.stderr.splitlines()[-1]
    assert installed.run("launch.py", BUILD="fails").returncode == 0


def test_an_environment_that_lost_its_python_is_made_again(installed):
    python = installed.root / ".venv/bin/python"
    python.unlink()
    python.symlink_to("/uninstalled/python")
    assert installed.run("launch.py").returncode == 0


def test_a_folder_that_cannot_be_written_gives_no_traceback(fresh):
    (fresh.root / ".venv").touch()
    result = fresh.run("launch.py")
    assert result.returncode == 1
    assert "a folder that you may write to" in result.stderr
    assert "Traceback" not in result.stderr


def test_the_test_command_runs_all_parts_and_fails_if_any_does(installed):
    parts = [["-m", "not live and not background", "-n", "2"], ["-m", "live"], ["-m", "background", "-n", "2"]]
    passed = installed.run("test.py")
    assert (passed.returncode, passed.stdout) == (0, parts)
    builds = installed.builds
    for *statuses, overall in [(1, 0, 0, 1), (0, 1, 0, 1), (0, 0, 1, 1), (0, 5, 0, 0), (5, 1, 5, 1), (5, 5, 5, 5)]:
        planned = {f"STATUS -m {part[1]}": str(status) for part, status in zip(parts, statuses, strict=True)}
        result = installed.run("test.py", **planned)
        assert (result.returncode, len(result.stdout)) == (overall, 3)
    assert installed.run("test.py", "-k", "a or b").stdout == [["-k", "a or b"]]
    assert installed.run("launch.py").returncode == 0
    assert installed.builds == builds


@pytest.mark.parametrize("launcher", ["start-linux.sh", "start-macos.command"])
def test_a_double_click_opens_the_console_and_holds_the_window_only_on_error(launcher, installed):
    desktop = {"PATH": os.defpath, "DISPLAY": "", "WAYLAND_DISPLAY": ""}
    good, bad = (installed.run(launcher, STATUS=status, **desktop) for status in "02")
    assert good.stdout[0]["argv"] == ["bci-online", "console"]
    assert (good.returncode, "Press Enter" in good.stderr) == (0, False)
    assert (bad.returncode, "Press Enter" in bad.stderr) == (2, True)


def test_a_double_click_on_linux_opens_a_terminal(installed, make_program):
    terminal = make_program("x-terminal-emulator", 'echo \'"terminal"\'; shift; exec "$@"')
    result = installed.run("start-linux.sh", PATH=f"{terminal.parent}:{os.defpath}", DISPLAY="fake")
    assert result.stdout[0] == "terminal"
    assert result.stdout[1]["argv"] == ["bci-online", "console"]


def test_the_batch_file_has_the_line_ends_that_windows_needs():
    content = (SCRIPTS / "start-windows.bat").read_bytes()
    assert content.count(b"\n") == content.count(b"\r\n") > 0
