"""The Linux packages that pip cannot bring. Runs on Python 3.6 and later, with the standard library only."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
from typing import List, Optional

from installer.terminal import run_step, tell

_OPENGL = ["libgl1", "libglu1-mesa", "libegl1", "libgl1-mesa-dri"]
_QT = [
    "libdbus-1-3",
    "libglib2.0-0",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-randr0",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libxcb-xinerama0",
    "libxcb-xkb1",
    "libxkbcommon-x11-0",
]
_DESKTOP = ["xvfb", "openbox", "xdotool", "x11-xserver-utils"]
FOR_TESTS = [*_DESKTOP, *_OPENGL, *_QT, "fontconfig", "fonts-dejavu-core", "espeak-ng", "iproute2"]


def advise_on_opengl() -> None:
    """Says how to install OpenGL where it is missing. Commands that open no window work without it."""
    if sys.platform == "linux" and not all(map(_can_load, ("libGL.so.1", "libGLU.so.1"))):
        tell(
            "Stimuli cannot be drawn without the OpenGL and GLU libraries. To install them, run\n"
            f"  sudo apt-get install {' '.join(_OPENGL)}    (Debian, Ubuntu)\n"
            "  sudo dnf install mesa-libGL mesa-libGLU mesa-libEGL mesa-dri-drivers    (Fedora)"
        )


def install_for_tests() -> None:
    """Installs what is missing if that needs no password, and otherwise says how."""
    if sys.platform != "linux":
        return
    if not (shutil.which("apt-get") and shutil.which("dpkg-query")):
        tell(f"The tests need your distribution's equivalents of these Debian packages: {' '.join(FOR_TESTS)}")
        return
    missing = _missing(FOR_TESTS)
    if missing and not _install(missing):
        tell(f"Some tests will fail until you run\n  sudo apt-get update && sudo apt-get install {' '.join(missing)}")


def _can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _missing(packages: List[str]) -> List[str]:
    # A renamed package, such as libglib2.0-0t64, still provides its old name.
    listing = subprocess.check_output(["dpkg-query", "-W", "-f", "${db:Status-Status} ${Package} ${Provides}\n"])
    entries = (re.split("[ ,]+", line) for line in listing.decode().splitlines())
    installed = {name for status, *names in entries if status == "installed" for name in names}
    return [package for package in packages if package not in installed]


def _install(packages: List[str]) -> bool:
    as_root = _root_prefix()
    if as_root is None:
        return False
    tell(f"Installing system packages: {' '.join(packages)}")
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=120"]
    run_step([*apt, "update"])  # one unreachable source need not stop the install
    return run_step([*apt, "install", "--yes", "--no-install-recommends", *packages])


def _root_prefix() -> Optional[List[str]]:
    if os.geteuid() == 0:
        return []
    if shutil.which("sudo") and subprocess.call(["sudo", "-n", "true"], stderr=subprocess.DEVNULL) == 0:
        return ["sudo", "-n"]
    return None
