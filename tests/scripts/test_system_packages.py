import os
import shutil
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system packages")
ENV = shutil.which("env")


@pytest.fixture
def system_packages(importable_scripts, make_program):
    """The module on a Debian that lacks two packages, with an apt that only prints its arguments."""
    from installer import system_packages

    present = set(system_packages.FOR_TESTS) - {"xvfb", "espeak-ng", "libglib2.0-0"}
    listing = [f"installed {name} " for name in present]
    listing += ["config-files xvfb ", "installed libglib2.0-0t64 libglib2.0-0 (= 2.80), other"]
    make_program("dpkg-query", "echo '{}'".format("\n".join(listing)))
    make_program("apt-get", 'echo "apt ran: $*"')
    make_program("env", f'exec {ENV} "$@"')
    return system_packages


@pytest.mark.parametrize("user_id", [0, 1000], ids=["root", "passwordless sudo"])
def test_only_what_is_missing_is_installed(user_id, system_packages, make_program, monkeypatch, capfd):
    monkeypatch.setattr(os, "geteuid", lambda: user_id)
    make_program("sudo", 'shift; [ "$1" = true ] || exec "$@"')
    system_packages.install_for_tests()
    stdout, stderr = capfd.readouterr()
    assert stdout == ""
    assert stderr.endswith("install --yes --no-install-recommends xvfb espeak-ng\n")


def test_where_a_password_is_needed_the_command_is_given(system_packages, make_program, monkeypatch, capfd):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    make_program("sudo", "exit 1")
    system_packages.install_for_tests()
    stderr = capfd.readouterr().err
    assert "sudo apt-get install xvfb espeak-ng" in stderr
    assert "apt ran" not in stderr


def test_missing_opengl_is_explained(system_packages, monkeypatch, capfd):
    monkeypatch.setattr(system_packages, "_can_load", lambda library: "GLU" not in library)
    system_packages.advise_on_opengl()
    assert "libglu1-mesa" in capfd.readouterr().err
