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
