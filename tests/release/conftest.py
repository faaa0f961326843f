"""What the releases wrote, and the results that they gave. See record_release.py."""

import json
import shutil

import pytest

from tests.release.outside import RELEASES, unpack


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def stored(release, tmp_path_factory):
    """The release's data folder, to be read only."""
    return unpack(release, tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="session")
def released(stored):
    return json.loads((stored / "released.json").read_text("utf-8"))


@pytest.fixture
def old_home(stored, home):
    """This test's data folder, as the release left it."""
    return shutil.copytree(stored, home, dirs_exist_ok=True)
