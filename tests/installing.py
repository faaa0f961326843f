"""Installs plug-ins into a temporary folder, so that their real entry points are found and nothing outlives a test."""

import os
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from acquisition.catalogue import SOURCES
from bci_online.decoders.catalogue import DECODERS
from bci_online.paradigms.catalogue import PARADIGMS
from bci_online.protocol.rig import Rig, VirtualSettings

EXAMPLES = Path(__file__).parents[1] / "examples"
REGISTRIES = (DECODERS, PARADIGMS, SOURCES)
STRONG = Rig(virtual=VirtualSettings(strength="strong"))
SHORT_SESSION = """
speller: {prior: false, completion: false, menu: false, speech: false}
phases: {practice: null, calibration: {trials: 18, paradigm: {repetitions: 6}}}
"""


def installed_example(name, target):
    """Builds the example's wheel and unpacks it. Use the result in a `with` statement."""
    (wheel,) = WheelBuilder(str(EXAMPLES / name)).build(directory=str(target), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(target)
    return on_path(target)


def write_package(target, name, entry_points, files):
    """entry_points: the text of entry_points.txt. files: path to text."""
    metadata = f"{name.replace('-', '_')}-1.0.dist-info"
    described = {
        f"{metadata}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n",
        f"{metadata}/entry_points.txt": entry_points,
    }
    for path, text in (files | described).items():
        (target / path).parent.mkdir(parents=True, exist_ok=True)
        (target / path).write_text(text, encoding="utf-8")


@contextmanager
def on_path(target):
    """The folder's packages count as installed, here and in child processes."""
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(target)
            patch.setenv("PYTHONPATH", os.pathsep.join(filter(None, [str(target), os.environ.get("PYTHONPATH")])))
            _refresh()
            yield target
    finally:
        for name in [each.stem for each in target.iterdir() if each.suffix in ("", ".py")]:
            for module in [each for each in sys.modules if each.partition(".")[0] == name]:
                del sys.modules[module]
        _refresh()


def _refresh():
    for registry in REGISTRIES:
        registry.refresh()
