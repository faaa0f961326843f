"""Keeps `.venv` in the checkout installed. Runs on Python 3.6 and later, with the standard library only."""

import contextlib
import hashlib
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Dict, Iterator

from installer.interpreters import fetch_python, find_python, installation_advice, suitable_python
from installer.terminal import SetupError, run_step, tell
from installer.wheels import PIP_WHEELS, UV_WHEELS

CHECKOUT = Path(__file__).resolve().parents[2]
VENV = CHECKOUT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))
# Always, because a rig that needs it is made after the launch, and perhaps on a ward without a network.
RUNTIME_EXTRA = "brainflow"

_INSTALLED = VENV / "installed.txt"  # the digest of pyproject.toml, then the further extra if there is one
_UNFINISHED = VENV / "unfinished-install"
_LOCK = VENV / "install.lock"


def ensure_installed(extra: str = "") -> None:
    """Installs the checkout in editable mode, unless that has been done. Only installing needs the network."""
    if _is_ready(extra):
        return
    with _install_lock():
        if _is_ready(extra):
            return  # another start has done it meanwhile
        if not _venv_works():
            _create_venv()
        _install(extra)


def activated_variables() -> Dict[str, str]:
    """This process's environment variables, as they would be with `.venv` activated."""
    path = os.pathsep.join([str(Path(PYTHON).parent), *os.get_exec_path()])
    return dict(os.environ, PATH=path, VIRTUAL_ENV=str(VENV))


def uv_source() -> Dict[str, str]:
    """The environment variables that tell uv where pip takes its packages from."""
    settings = _pip_settings()
    return {"UV_DEFAULT_INDEX": settings["index-url"]} if "index-url" in settings else {}


def _digest() -> str:
    return hashlib.sha256((CHECKOUT / "pyproject.toml").read_bytes()).hexdigest()


def _is_ready(extra: str) -> bool:
    if _UNFINISHED.exists() or not _INSTALLED.exists():
        return False
    installed = _INSTALLED.read_text(errors="replace").split()
    return {_digest(), *extra.split()}.issubset(installed) and suitable_python([PYTHON]) is not None


def _venv_works() -> bool:
    if suitable_python([PYTHON]) is None:
        return False
    return (
        subprocess.call([PYTHON, "-m", "pip", "--version"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) == 0
    )


@contextlib.contextmanager
def _install_lock() -> Iterator[None]:
    """An impatient second double-click waits. The system frees the lock however its holder ends."""
    VENV.mkdir(exist_ok=True)
    with _LOCK.open("a") as file:
        if not _try_lock(file.fileno()):
            tell("Waiting for the installation that is running in another window ...")
            while not _try_lock(file.fileno()):
                time.sleep(0.2)
        yield


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _create_venv() -> None:
    python = find_python() or fetch_python()
    if python is None:
        raise SetupError(installation_advice())
    tell(f"Making {VENV} with {python} ...")
    for leftover in set(VENV.iterdir()) - {_LOCK}:
        if leftover.is_dir() and not leftover.is_symlink():
            shutil.rmtree(str(leftover))
        else:
            leftover.unlink()
    if not run_step([python, "-m", "venv", str(VENV)]):
        raise SetupError(f"{python} could not make {VENV}. Mend what it reports above, then start again.")


def _install(extra: str) -> None:
    tell("Installing. This needs the network and may take some minutes; later starts need neither.")
    digest, repair = _digest(), _UNFINISHED.exists()  # an interrupted installer can leave half a package
    target = f".[{RUNTIME_EXTRA},{extra}]" if extra else f".[{RUNTIME_EXTRA}]"
    _UNFINISHED.touch()
    if not (_install_with_uv(target, repair) or _install_with_pip(target, repair)):
        if not repair:
            _UNFINISHED.unlink()  # what was installed before still works
        raise SetupError(
            "The installation failed; the reason is above. Check the network connection and that 3 GB are free, "
            f"then start again. If it keeps failing, delete {VENV}."
        )
    _link_checkout_relatively()
    _INSTALLED.write_text(f"{digest} {extra}\n")
    _UNFINISHED.unlink()


def _install_with_uv(target: str, repair: bool) -> bool:
    """uv is faster than pip, and alone can leave out what PsychoPy asks for in vain."""
    if "no-index" in _pip_settings() or not run_step([PYTHON, "-m", "pip", "install", "--quiet", "uv"]):
        return False
    options = ["--python", PYTHON, "--compile-bytecode", *UV_WHEELS, *(["--reinstall"] if repair else [])]
    return run_step([PYTHON, "-m", "uv", "pip", "install", *options, "--editable", target], CHECKOUT, uv_source())


def _install_with_pip(target: str, repair: bool) -> bool:
    options = [*PIP_WHEELS, *(["--force-reinstall"] if repair else [])]
    return run_step([PYTHON, "-m", "pip", "install", *options, "--editable", target], CHECKOUT)


def _pip_settings() -> Dict[str, str]:
    listing = subprocess.run([PYTHON, "-m", "pip", "config", "list"], stdout=subprocess.PIPE).stdout
    found = re.findall(r"^(global|install|:env:)\.([\w-]+)='(.*)'\s*$", os.fsdecode(listing), re.MULTILINE)
    by_rank = sorted(found, key=lambda each: ("global", "install", ":env:").index(each[0]))
    return {name: value for _, name, value in by_rank}


def _link_checkout_relatively() -> None:
    """Python reads .pth files in the locale's encoding, which garbles accents. This also lets the folder be moved."""
    for pattern in ("lib/python*/site-packages/*bci_online.pth", "Lib/site-packages/*bci_online.pth"):
        for link in VENV.glob(pattern):
            link.write_text(os.path.relpath(str(CHECKOUT), str(link.parent)) + "\n")
