"""A miniature checkout with the real scripts, which installs in seconds and without the network."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[2] / "scripts"

PYPROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""

BACKEND = """
import os, signal, zipfile

def build_editable(folder, config_settings=None, metadata_directory=None):
    with open("builds", "a") as log:
        log.write("x")
    if os.environ.get("BUILD") == "fails":
        raise RuntimeError("no network")
    if os.environ.get("BUILD") == "is interrupted":
        os.killpg(0, signal.SIGINT)
    name, info = "bci_online-1-py3-none-any.whl", "bci_online-1.dist-info/"
    with zipfile.ZipFile(os.path.join(folder, name), "w") as wheel:
        wheel.writestr("_bci_online.pth", os.getcwd())
        wheel.writestr(info + "METADATA", "Metadata-Version: 2.1\\nName: bci-online\\nVersion: 1\\n")
        wheel.writestr(info + "WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n")
        wheel.writestr(info + "RECORD", "")
    return name
"""

CLI = """
import json, os, sys

def main():
    try:
        print(json.dumps({"argv": sys.argv, "cwd": os.getcwd(), "file": __file__}), flush=True)
        if "wait" in sys.argv:
            sys.stdin.read()
    except KeyboardInterrupt:
        return 42
    return int(os.environ.get("STATUS", 0))
"""

PYTEST = """
import json, os, sys
print(json.dumps(sys.argv[1:]))
sys.exit(int(os.environ.get("STATUS " + " ".join(sys.argv[1:3]), 0)))
"""


class Checkout:
    def __init__(self, root):
        self.root = root

    def start(self, command, **variables):
        """Starts outside the checkout, with an empty PATH unless one is given, so that apt is out of reach."""
        variables = {**os.environ, "PATH": "/nowhere", "PIP_NO_INDEX": "1", "PYTHONPATH": "", **variables}
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen(command, cwd=self.root.parent, env=variables, text=True, process_group=0, **pipes)

    def run(self, script, *arguments, **variables):
        command = [*([sys.executable] if script.endswith(".py") else []), self.root / "scripts" / script, *arguments]
        process = self.start(command, **variables)
        stdout, stderr = process.communicate(timeout=120)
        return subprocess.CompletedProcess(
            command, process.returncode, list(map(json.loads, stdout.splitlines())), stderr
        )

    @property
    def builds(self):
        """Grows with every installation."""
        return len((self.root / "builds").read_text())

    def change_pyproject(self):
        (self.root / "pyproject.toml").write_text(PYPROJECT + "# changed\n")


def write_checkout(root):
    shutil.copytree(SCRIPTS, root / "scripts")
    files = {"pyproject.toml": PYPROJECT, "backend.py": BACKEND, "bci_online/app/cli.py": CLI, "pytest.py": PYTEST}
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return Checkout(root)


@pytest.fixture
def fresh(tmp_path):
    return write_checkout(tmp_path / "Hôpital d'été (2)")


@pytest.fixture(scope="session")
def first_start(tmp_path_factory):
    if sys.platform == "win32":
        pytest.skip("uses process groups and a POSIX shell")
    checkout = write_checkout(tmp_path_factory.mktemp("first") / "Hôpital d'été")
    return checkout, checkout.run("launch.py", "decode", "é b.xdf")


@pytest.fixture
def installed(first_start, tmp_path):
    """A copy under another name, so every test also shows that an installed folder can be moved."""
    return Checkout(shutil.copytree(first_start[0].root, tmp_path / "Büro 2", symlinks=True))


@pytest.fixture
def importable_scripts(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)


@pytest.fixture
def make_program(tmp_path, monkeypatch):
    """Writes shell scripts into a folder that is all of PATH."""
    if sys.platform == "win32":
        pytest.skip("uses a POSIX shell")
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def make(name, body):
        path = tmp_path / "bin" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    return make
