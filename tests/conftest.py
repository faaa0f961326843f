"""Keeps every test on this machine and out of the user's data."""

import os

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of some hundred processes would compile the product anew

import sys  # noqa: E402
import tempfile  # noqa: E402
from pathlib import Path  # noqa: E402

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from bci_online.protocol.rig import Network  # noqa: E402
from bci_online.transport.lsl_configuration import configuration  # noqa: E402
from stimulus.virtual_screen import start_xvfb  # noqa: E402

sys.dont_write_bytecode = False
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Nothing in these waits for a real clock or opens an LSL stream, unless it is marked as live.
ONLY_COMPUTE = (
    *("analysis", "benchmarks", "decoders", "messages", "modeling", "paradigms", "protocol", "recording", "release"),
    *("selection", "session", "signals", "conversation", "language", "health"),
    *("test_simulation.py", "test_virtual_participant.py", "test_rsvp_session.py", "test_lapses.py"),
    *("test_learning_in_use.py", "test_examples.py", "test_plugins.py", "test_commands.py", "test_language.py"),
)


def pytest_itemcollected(item):
    places = item.path.relative_to(Path(__file__).parent).parts
    if (places[0] in ONLY_COMPUTE or places[-1] in ONLY_COMPUTE) and not item.get_closest_marker("live"):
        item.add_marker("background")


def pytest_configure(config):
    """LSL is set up by a file, because mne-lsl and LabRecorder bring their own liblsl."""
    config.addinivalue_line("markers", "background: only computes, so it may run slowly beside the live tests")
    folder = tempfile.TemporaryDirectory(prefix="bci-online-tests-")
    config.add_cleanup(folder.cleanup)
    path = Path(folder.name) / "lsl_api.cfg"
    path.write_text(configuration(Network()))
    os.environ["LSLAPICFG"] = str(path)
    os.environ["BCI_ONLINE_HOME"] = str(Path(folder.name) / "home")  # for fixtures that outlive one test


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Each test's own data folder."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("BCI_ONLINE_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings. Where it is named, a missing file fails the test."""
    folder = os.environ.get("BCI_ONLINE_TEST_DATA")
    if not folder:
        pytest.skip("Set BCI_ONLINE_TEST_DATA to the folder with recordings/ and xdf/ to test on real data.")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def xvfb():
    """The name of a virtual screen, for DISPLAY. It is large enough for the default window and for the console."""
    if sys.platform != "linux":
        pytest.skip("Tests of windows run under Xvfb, on Linux.")
    started = start_xvfb(1400, 1050)
    assert started, "Xvfb is missing. scripts/test.py installs it, or says how."
    server, name = started
    yield name
    server.terminate()
    server.wait()
