"""Tells a recording's format from its first bytes, and opens every format as XDF.

A packed or foreign file is turned into a nameless temporary XDF file, so one reader and its limits serve them all.
"""

import gzip
import re
import shutil
import tempfile
import zlib
from pathlib import Path
from typing import IO

from bci_online.errors import RecordingError
from bci_online.recording.xdf_format import MAGIC
from bci_online.recording.xdf_reader import XdfFile

MAX_UNPACKED_BYTES = 16 * 2**30
ALWAYS_UNPACKED_BYTES = 256 * 2**20
MAX_PACKING_RATIO = 100  # EEG packs to a half or a tenth
BLOCK_BYTES = 2**16

KNOWN = "XDF, gzipped XDF, BrainVision's .vhdr, EDF, BDF, FIF or EEGLAB's .set"
_GZIP = b"\x1f\x8b"
_SUFFIXES = {
    re.escape(MAGIC): ".xdf",
    rb"(\xef\xbb\xbf)?Brain ?Vision .*Header File": ".vhdr",
    rb"0 {7}": ".edf",
    rb"\xffBIOSEMI": ".bdf",
    rb"\0\0\0\x64\0\0\0\x1f": ".fif",
    rb"MATLAB \d": ".set",
}
_OTHER_CONTENT = {
    rb"\Z": "empty",
    rb"(\xef\xbb\xbf)?Brain ?Vision .*Marker File": "BrainVision's marker file, which the .vhdr beside it names",
    rb"SR_RESEARCH": "an EyeLink's own EDF file, which holds no EEG",
    rb"GDF ": "a GDF file",
    rb"(BCI2000V|HeaderLen)=": "a BCI2000 file",
    rb"PK\x03\x04": "a ZIP archive, which has to be unpacked first",
    re.escape(_GZIP): "packed twice",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"version https://git-lfs|\.{0,2}/.*annex/objects": "a Git LFS or git-annex pointer, whose data is not fetched",
    rb'\{"content": "bci-online model"': "a model",
    rb"\s*(\{|\[\s*[\[{\"\d])": "a JSON file",
    rb"\s*<": "an XML or HTML page",
    rb"\0+\Z": "filled with zeros",
    rb"[^\0-\x08\x0e-\x1f]+\Z": "a text file or table",
}
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def open_file(path: Path) -> XdfFile:
    """The streams of a file in any format that we read, or of the only recording in a folder."""
    if path.is_dir():
        path, *others = recordings_in(path)
        if others:
            raise RecordingError(
                f"That folder holds {1 + len(others)} recordings. Name one, such as {path} or {others[0]}."
            )
    if not (head := _head(path)).startswith(_GZIP):
        suffix = _suffix(path, head)
        return XdfFile(path) if suffix == ".xdf" else _converted(path, path, suffix, [])
    unpacked = tempfile.TemporaryFile()  # noqa: SIM115 (the XdfFile closes it)
    try:
        faults = _unpack(path, unpacked)
        unpacked.seek(0)
        if (suffix := _suffix(path, unpacked.read(512), "Unpacked, ")) == ".xdf":
            return XdfFile(path, unpacked, faults)
    except BaseException:
        unpacked.close()
        raise
    with unpacked:
        return _converted(path, unpacked, suffix, faults)


def recordings_in(path: Path) -> list[Path]:
    """A file itself, or the recordings in a session's folder or a BIDS dataset."""
    if not path.is_dir():
        return [path]
    suffixes = {*_SUFFIXES.values(), ".xdfz"}
    nearby = (each for pattern in ("*", "eeg/*", "*/eeg/*", "sub-*/*/eeg/*") for each in path.glob(pattern))
    found = sorted(each for each in nearby if Path(each.name.lower().removesuffix(".gz")).suffix in suffixes)
    if not (found := [each for each in found if each.is_file()]):
        raise RecordingError(f"{path} is a folder without a recording. Give a file in {KNOWN}.")
    return found


def _head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise RecordingError(f"{path} is a pipe or device, not a file. Save the recording first.")
        with path.open("rb") as file:
            return file.read(512)
    except OSError as error:
        raise RecordingError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _suffix(path: Path, head: bytes, lead: str = "") -> str:
    for pattern, suffix in _SUFFIXES.items():
        if re.match(pattern, head):
            return suffix
    header = path.with_suffix(_HEADERS.get(path.suffix.lower(), path.suffix))
    if header != path and header.is_file():
        raise RecordingError(f"{path} is only a part of a recording. Give its header, {header}.")
    content = next((what for pattern, what in _OTHER_CONTENT.items() if re.match(pattern, head)), "of an unknown kind")
    raise RecordingError(f"{lead}{path} is {content}. It is not an XDF or other EEG recording: give {KNOWN}.")


def _unpack(path: Path, target: IO[bytes]) -> list[str]:
    """Unpacks as much as can be read, and says if that is not all."""
    limit = _unpacking_limit(path)
    try:
        with gzip.open(path) as packed:
            while block := packed.read1(BLOCK_BYTES):
                if target.tell() + len(block) > limit:
                    raise RecordingError(
                        f"{path} unpacks to more than {limit // 2**20} MB, too large for EEG in a file of its size. "
                        "If it is a true recording, give it unpacked."
                    )
                target.write(block)
    except EOFError:
        fault = "is cut short"
    except (zlib.error, gzip.BadGzipFile):
        fault = "is damaged, so some of its samples may be wrong"
    else:
        return []
    if not target.tell():
        raise RecordingError(f"{path} is a gzip file that {fault.partition(',')[0]}. Use another copy.")
    return [f"The packed file {path} {fault}. What could be unpacked is used."]


def _unpacking_limit(path: Path) -> int:
    return min(max(MAX_PACKING_RATIO * path.stat().st_size, ALWAYS_UNPACKED_BYTES), MAX_UNPACKED_BYTES)


def _converted(path: Path, content: Path | IO[bytes], suffix: str, faults: list[str]) -> XdfFile:
    from bci_online.recording.mne_formats import convert  # MNE takes a second to import

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source = path
        if not (content is path and path.suffix.lower() == suffix):  # MNE goes by the name
            if suffix == ".vhdr":
                raise RecordingError(f"{path} is a BrainVision header. Put it beside its data, unpacked, as .vhdr.")
            if path.suffix.lower() == ".mat":
                raise RecordingError(f"{path} is a MATLAB file. Save it from EEGLAB as .set, or give {KNOWN}.")
            source = Path(folder) / f"copy{suffix}"
            _copy(content, source)
        return convert(source, path, faults, _unpacking_limit(path))


def _copy(content: Path | IO[bytes], target: Path) -> None:
    if isinstance(content, Path):
        shutil.copyfile(content, target)
        return
    content.seek(0)
    with target.open("wb") as file:
        shutil.copyfileobj(content, file)
