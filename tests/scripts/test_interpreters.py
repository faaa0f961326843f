import sys

import pytest

SUITABLE = f'exec "{sys.executable}" "$@"'
REAL_PYTHON = sys._base_executable


@pytest.fixture
def interpreters(importable_scripts, make_program, monkeypatch, tmp_path):
    """The module on a computer whose only Python is an unsuitable one."""
    from installer import interpreters

    monkeypatch.setattr(sys, "executable", str(make_program("python3", "exit 0")))
    monkeypatch.setattr(interpreters, "_PLACES", {"HOME": interpreters._PLACES["HOME"]})
    monkeypatch.setenv("HOME", str(tmp_path / "bin/home"))
    return interpreters


@pytest.mark.parametrize(
    "place",
    [
        "python3.12",
        "python",
        "home/.pyenv/versions/3.11.9/bin/python3",
        "home/.local/share/uv/python/cpython-3.12.4-linux-x86_64-gnu/bin/python3",
    ],
)
def test_a_suitable_python_is_found_past_a_shim_that_refuses(place, interpreters, make_program):
    make_program("python3.11", "exit 127")
    make_program(place, SUITABLE)
    assert interpreters.find_python() == REAL_PYTHON


def test_the_py_launcher_is_asked_for_each_version(interpreters, make_program):
    make_program("py", f'[ "$1" = -3.12 ] || exit 103; shift; {SUITABLE}')
    assert interpreters.find_python() == REAL_PYTHON


def test_without_a_suitable_python_the_advice_names_one(interpreters):
    assert interpreters.find_python() is None
    assert "3.11 or 3.12" in interpreters.installation_advice()


def test_the_stores_python_is_taken_only_where_there_is_no_other(interpreters, make_program):
    make_program("python3.11", "printf /WindowsApps/python.exe")
    assert interpreters.find_python() == "/WindowsApps/python.exe"
    make_program("python3.12", SUITABLE)
    assert interpreters.find_python() == REAL_PYTHON


def test_without_a_suitable_python_uv_is_installed_and_fetches_one(interpreters, make_program):
    fetched = make_program("elsewhere/python", SUITABLE)
    uv = make_program(
        "kept/uv", f'case "$2" in install) : >"$0.done";; find) [ -e "$0.done" ] && echo {fetched};; esac'
    )
    pip = make_program("kept/python", f'case "$*" in "-m pip install"*uv) /bin/cp {uv} "${{0%/*}}";; esac')
    make_program("python3", f'[ "$2" = venv ] && /bin/mkdir "$3/bin" && /bin/cp {pip} "$3/bin"')
    assert interpreters.fetch_python() == REAL_PYTHON


def test_a_download_that_fails_ends_in_advice(interpreters, make_program, monkeypatch, tmp_path, capfd):
    from installer import environment

    monkeypatch.setattr(environment, "VENV", tmp_path / ".venv")
    make_program("uv", 'echo "no network for $*"; exit 2')
    with pytest.raises(environment.SetupError, match="could be fetched"):
        environment._create_venv()
    assert "no network for python install 3.11" in capfd.readouterr().err
