"""Finds a Python that PsychoPy supports. Runs on Python 3.6 and later, with the standard library only."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator, List, Optional

from installer.terminal import run_step, tell

VERSIONS = ("3.11", "3.12")

# Debian ships Python without ensurepip, and many dependencies have no 32-bit build.
_PROBE = f"""
import os, sys, ensurepip, venv
if "%d.%d" % sys.version_info[:2] in {VERSIONS} and sys.maxsize > 2**32:
    sys.stdout.buffer.write(os.fsencode(sys._base_executable))
"""
_PROBE_TIMEOUT_S = 30

# For each environment variable, where installers put Python below that folder; "" stands for the root.
_PLACES = {
    "PYENV_ROOT": ["versions/{version}*/bin/python3", "versions/{version}*/python.exe"],
    "UV_PYTHON_INSTALL_DIR": ["cpython-{version}*/bin/python3", "cpython-{version}*/python.exe"],
    "XDG_DATA_HOME": ["uv/python/cpython-{version}*/bin/python3"],
    "HOME": [
        ".pyenv/versions/{version}*/bin/python3",
        ".local/share/uv/python/cpython-{version}*/bin/python3",
        ".local/bin/python{version}",
        "*conda*/bin/python{version}",
        "miniforge3/bin/python{version}",
    ],
    "USERPROFILE": [".pyenv/pyenv-win/versions/{version}*/python.exe", "*conda*/python.exe"],
    "APPDATA": ["uv/python/cpython-{version}*/python.exe"],
    "LOCALAPPDATA": ["Programs/Python/Python{digits}/python.exe"],
    "PROGRAMFILES": ["Python{digits}/python.exe"],
    "": [
        "usr/bin/python{version}",
        "usr/local/bin/python{version}",
        "opt/homebrew/bin/python{version}",
        "opt/local/bin/python{version}",
        "Library/Frameworks/Python.framework/Versions/{version}/bin/python3",
        "Python{digits}/python.exe",
    ],
}


def find_python() -> Optional[str]:
    """The path of the first suitable Python, trying the running one first and the Microsoft Store's last.

    Data that the Store's Python writes is diverted into its package, and is deleted with it.
    """
    from_store = None
    for python in filter(None, map(suitable_python, _candidates())):
        if "WindowsApps" not in python:
            return python
        from_store = from_store or python
    return from_store


def fetch_python() -> Optional[str]:
    """Lets uv download a suitable Python into the user's own folders, and returns its path. None if that fails."""
    tell(f"This computer has no Python {' or '.join(VERSIONS)}, so uv fetches one. Other versions stay as they are.")
    with tempfile.TemporaryDirectory() as folder:
        uv = shutil.which("uv") or _install_uv(Path(folder))
        if uv is None or not run_step([uv, "python", "install", VERSIONS[0]]):
            return None
        found = subprocess.run([uv, "python", "find", "--system", VERSIONS[0]], stdout=subprocess.PIPE).stdout
    return suitable_python([found.decode("utf-8", "replace").strip()]) or find_python()


def suitable_python(command: List[str]) -> Optional[str]:
    """The path of the Python behind the command, if it runs and is suitable."""
    try:
        answer = subprocess.check_output(
            [*command, "-I", "-c", _PROBE],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_PROBE_TIMEOUT_S,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return os.fsdecode(answer) or None


def installation_advice() -> str:
    """How to get a suitable Python by hand on this system."""
    remedies = {
        "win32": "Install Python 3.11 from python.org, or run: winget install Python.Python.3.11",
        "darwin": "Install Python 3.11 from python.org, or run: brew install python@3.11",
    }
    linux = (
        "Install it with your package manager (sudo apt install python3.11-venv, or python3.12-venv; "
        "sudo dnf install python3.11), or run: uv python install 3.11"
    )
    return (
        f"PsychoPy needs a 64-bit Python {' or '.join(VERSIONS)} with the venv and ensurepip modules, and none was "
        f"found or could be fetched (this is Python {sys.version.split()[0]}).\n{remedies.get(sys.platform, linux)}\n"
        "Then start again in the same way. Other versions of Python can stay."
    )


def _install_uv(folder: Path) -> Optional[str]:
    """Into an environment of its own, because a system's Python may refuse packages."""
    programs = folder / ("Scripts" if sys.platform == "win32" else "bin")
    if run_step([sys.executable, "-m", "venv", str(folder)]):
        run_step([str(programs / "python"), "-m", "pip", "install", "--quiet", "--only-binary=:all:", "uv"])
    return shutil.which("uv", path=str(programs))


def _candidates() -> Iterator[List[str]]:
    yield [sys.executable]
    for version in VERSIONS:
        for name, *options in ([f"python{version}"], ["py", f"-{version}"]):
            yield from ([path, *options] for path in _on_path(name))
        yield from ([str(path)] for path in _in_usual_places(version))
    yield from ([path] for name in ("python3", "python") for path in _on_path(name))


def _on_path(name: str) -> Iterator[str]:
    """Every match, because the first may be a pyenv shim that refuses to run."""
    return filter(None, (shutil.which(name, path=folder) for folder in os.get_exec_path()))


def _in_usual_places(version: str) -> Iterator[Path]:
    for variable, patterns in _PLACES.items():
        folder = os.environ.get(variable) if variable else os.sep
        if folder:
            for pattern in patterns:
                yield from Path(folder).glob(pattern.format(version=version, digits=version.replace(".", "")))
