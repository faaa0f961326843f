"""What the stimulus window asks of Windows and macOS, against stand-ins for their libraries."""

from types import ModuleType
from unittest.mock import Mock

import pytest

from bci_online.system import desktop, pyglet_window


def test_windows_is_asked_for_true_pixels_on_every_monitor(pretend):
    windll = pretend("win32", desktop)
    desktop.use_true_pixels()
    windll.shcore.SetProcessDpiAwareness.assert_called_once_with(2)


@pytest.mark.parametrize(("platform", "expected"), [("win32", 2560), ("linux", 2560), ("darwin", 1280)])
def test_qts_lengths_become_pyglets(platform, expected, pretend):
    pretend(platform, desktop)
    assert desktop.desktop_length(1280, 2.0) == expected


def test_on_windows_the_primary_screen_is_the_one_at_the_origin(pretend):
    pretend("win32", pyglet_window)
    assert pyglet_window.primary_position([(-1920, 0), (0, 0)]) == 1


@pytest.mark.parametrize(("version", "waits"), [("12.7", False), ("13.6.1", False), ("14.0", True), ("26.1", True)])
def test_psychopy_waits_for_a_display_link_only_where_there_is_one(version, waits, pretend, monkeypatch):
    pretend("darwin", pyglet_window)
    monkeypatch.setattr("platform.mac_ver", lambda: (version, ("", "", ""), "arm64"))
    backend = ModuleType("pygletbackend")
    backend.RefreshEventHandlerMacOS = Mock()
    pyglet_window.avoid_missing_display_link(backend)
    assert hasattr(backend.RefreshEventHandlerMacOS, "alloc") == waits


def test_on_macos_the_display_is_released_and_the_window_leaves_the_shielding_level(pretend):
    pretend("darwin", pyglet_window)
    pyglet_window.show_window(window := Mock(fullscreen=True), on_top=True)
    window.screen.release_display.assert_called_once()
    window._nswindow.setLevel_.assert_called_once_with(25)


@pytest.mark.parametrize("on_top", [True, False])
def test_on_windows_only_a_window_on_a_shared_screen_is_topmost(on_top, pretend):
    windll = pretend("win32", pyglet_window)
    pyglet_window.show_window(Mock(_hwnd=7), on_top)
    assert windll.user32.SetWindowPos.called == on_top
