"""Writing files so that a crash leaves either the old content or the new, also while other programs hold them."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from bci_online.errors import SettingsError
from bci_online.system.folders import refused_name, user_data_folder

RETRY_DELAYS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.2, 0.4)  # a virus scanner lets go within these

_Result = TypeVar("_Result")


def is_held(error: OSError) -> bool:
    """Whether the error may mean that another program has the file open, so that waiting can help.

    Windows then refuses to replace, rename or delete the file, and calls that a lack of permission.
    """
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def retry_while_held(action: Callable[[], _Result]) -> _Result:
    """Does something to a file, and tries again for a second while another program holds it."""
    for delay_s in RETRY_DELAYS_S:
        try:
            return action()
        except OSError as error:
            if not is_held(error):
                raise
        time.sleep(delay_s)
    return action()


def replace_file(source: Path, target: Path) -> None:
    """Moves `source` over `target` in one step. Raises OSError if either stays held."""
    retry_while_held(lambda: source.replace(target))


def discard(path: Path) -> None:
    """Deletes a file or folder that is no longer needed. One that stays held is left, which does no harm."""
    with suppress(OSError):
        retry_while_held(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def write_atomically(path: Path, text: str) -> None:
    """Replaces the file's content as a whole. Raises OSError if the disk is full or the file stays held."""
    draft = _draft_of(path)
    try:
        _write(draft, text)
        replace_file(draft, path)
    finally:
        discard(draft)


def write_copy(path: Path, text: str) -> bool:
    """Writes a convenience copy without ever waiting or raising. False means that it should be tried again later."""
    draft = _draft_of(path)
    try:
        _write(draft, text)
        draft.replace(path)
    except OSError as error:
        return is_held(error) and _overwrite(path, text)
    finally:
        with suppress(OSError):
            draft.unlink()
    return True


def require_storable(path: Path) -> None:
    """Refuses a path that this system would not store, such as `aux.html` on Windows."""
    if name := refused_name(path):
        raise SettingsError(f"Windows does not allow '{name}' as the name of a file or folder. Choose another name.")


def require_new_file(path: Path) -> None:
    """Refuses a path that is taken or cannot be written, before long work is done in vain. Makes missing folders."""
    require_storable(path)
    if path.exists():
        raise SettingsError(f"{path} exists, and nothing is overwritten. Name a new file, or delete that one.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SettingsError(f"Cannot write {path}: {error.strerror}. Name another place.") from error


def next_numbered(folder: Path, stem: str, suffix: str) -> Path:
    """The first of stem-001, stem-002 and so on that is later than all in the folder."""
    taken = [path.stem.removeprefix(f"{stem}-") for path in folder.glob(f"{stem}-*{suffix}")]
    return folder / f"{stem}-{max((int(each) for each in taken if each.isdigit()), default=0) + 1:03}{suffix}"


def private_folder(path: Path) -> Path:
    """Make the folder, readable by its owner alone, unless it exists."""
    require_storable(path)
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def data_home() -> Path:
    """Where participants, sessions and rigs are kept; BCI_ONLINE_HOME moves it."""
    chosen = os.environ.get("BCI_ONLINE_HOME")
    return private_folder(Path(chosen).absolute() if chosen else user_data_folder())


def drafts_in(folder: Path, pattern: str) -> list[Path]:
    """What killed processes have left of files whose names match the pattern."""
    return list(folder.glob(f".{pattern}.*"))


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")


def _write(path: Path, text: str) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def _overwrite(path: Path, text: str) -> bool:
    """Most programs that hold a file still let others write into it. It is never empty meanwhile."""
    try:
        with path.open("r+b" if path.exists() else "wb") as file:
            file.write(text.encode())
            file.truncate()
    except OSError:
        return False
    return True
