import pytest

from bci_online.errors import SettingsError
from bci_online.files import data_home, private_folder, require_new_file
from bci_online.health.equipment import judge_disk
from bci_online.system import folders

DIVERTED = "Packages/PythonSoftwareFoundation.Python.3.11_qbz5n2kfra8p0/LocalCache/Local/bci-online"


@pytest.fixture
def local_app_data(pretend, monkeypatch, tmp_path):
    pretend("win32", folders)
    monkeypatch.delenv("BCI_ONLINE_HOME")
    monkeypatch.setattr("platformdirs.user_data_path", lambda name, _: tmp_path / name)
    return tmp_path


def test_data_that_the_stores_python_diverted_is_found_and_named_where_it_is(local_app_data):
    (local_app_data / DIVERTED / "participants").mkdir(parents=True)
    assert data_home() == local_app_data / DIVERTED
    finding = judge_disk(10_000, str(data_home()), folders.is_in_store_package(data_home()))
    assert finding.severity == "warning" and "would delete" in finding.text


def test_data_in_the_usual_place_outranks_a_diverted_folder(local_app_data):
    (local_app_data / DIVERTED).mkdir(parents=True)
    (local_app_data / "bci-online/participants").mkdir(parents=True)
    assert data_home() == local_app_data / "bci-online"


@pytest.mark.parametrize(
    "name", ["aux", "NUL.html", "com1.tar.gz", "Con .txt", "lpt²", "what?", "12:30", "end.", "end "]
)
def test_windows_refuses_its_reserved_names_before_any_work(name, pretend, tmp_path):
    pretend("win32", folders)
    for make in (require_new_file, private_folder):
        for path in (tmp_path / name, tmp_path / name / "report.html"):
            with pytest.raises(SettingsError, match="Choose another name"):
                make(path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["Hôpital d'été (2)", "auxiliary.yaml", "com10", "console", "..", ".hidden"])
def test_other_names_are_portable(name):
    assert folders.is_portable_name(name)
