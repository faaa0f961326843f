"""Where each system keeps a program's data, and which names it refuses."""

import re
import sys
from pathlib import Path

import platformdirs

_PROGRAM = "bci-online"
_STORE_PYTHON = "PythonSoftwareFoundation.Python."
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?", re.IGNORECASE)
_WINDOWS_SIGN = re.compile(r'[<>:"|?*\x00-\x1f]|[^.][. ]$')


def user_data_folder() -> Path:
    """The system's usual place for our data, or the place to which the Microsoft Store's Python has diverted it.

    That Python writes what is meant for %LOCALAPPDATA% into its own package, where no other program looks.
    """
    usual = platformdirs.user_data_path(_PROGRAM, False)
    if sys.platform != "win32":
        return usual
    diverted = sorted(usual.parent.glob(f"Packages/{_STORE_PYTHON}*/LocalCache/Local/{_PROGRAM}"))
    if diverted and not (usual / "participants").exists():
        return next((each for each in diverted if (each / "participants").exists()), diverted[0])
    usual.mkdir(parents=True, exist_ok=True)
    return usual.resolve()  # which follows the diversion, once the folder exists


def is_in_store_package(folder: Path) -> bool:
    """Whether Windows deletes this folder when the Microsoft Store's Python is uninstalled or reset."""
    return any(part.startswith(_STORE_PYTHON) for part in folder.parts)


def is_portable_name(name: str) -> bool:
    """Whether every system takes this as a file's name. To Windows, `aux.yaml` is a device."""
    return not (_WINDOWS_DEVICE.fullmatch(name) or _WINDOWS_SIGN.search(name))


def refused_name(path: Path) -> str | None:
    """The first part of the path that this system cannot store, if there is one."""
    if sys.platform != "win32":
        return None
    return next((part for part in path.parts if part != path.anchor and not is_portable_name(part)), None)
