"""What the released commit wrote, and the results that it gave. See record_release.py."""

import json
import shutil

import pytest

from tests.release.outside import unpack


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """The release's data folder, to be read only."""
    return unpack(tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="session")
def released(stored):
    return json.loads((stored / "released.json").read_text("utf-8"))


@pytest.fixture
def old_home(stored, home):
    """This test's data folder, as the release left it."""
    return shutil.copytree(stored, home, dirs_exist_ok=True)
