#!/usr/bin/env python3
"""Shows that the dependencies resolve without a compiler on every supported system. It needs uv and the network."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import List, Tuple

from installer.environment import CHECKOUT, PYTHON, RUNTIME_EXTRA, uv_source
from installer.interpreters import VERSIONS
from installer.terminal import SetupError, exit_status_of
from installer.wheels import UV_WHEELS

OLDEST_MACOS = "13.0"
SYSTEMS = {
    "Windows x64": "x86_64-pc-windows-msvc",
    f"macOS {OLDEST_MACOS}, Intel": "x86_64-apple-darwin",
    f"macOS {OLDEST_MACOS}, Apple silicon": "aarch64-apple-darwin",
    "Linux x64, glibc 2.35": "x86_64-manylinux_2_35",  # on older ones, and on Arm, pylsl comes without liblsl
}


def resolve(uv: str, system: str, version: str) -> Tuple[bool, str]:
    """Whether the launcher's options find a solution for this system and Python, and a line that says so."""
    target = ["--python-platform", SYSTEMS[system], "--python-version", version, "--extra", RUNTIME_EXTRA]
    result = subprocess.run(
        [uv, "pip", "compile", "--quiet", "--no-header", "--no-annotate", "pyproject.toml", *target, *UV_WHEELS],
        cwd=str(CHECKOUT),
        env=dict(os.environ, MACOSX_DEPLOYMENT_TARGET=OLDEST_MACOS, **uv_source()),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    if result.returncode:
        return False, f"FAILED {system}, Python {version}:\n{result.stdout}"
    return True, f"ok     {system}, Python {version}: {result.stdout.count('==')} packages"


def main(_arguments: List[str]) -> int:
    uv = shutil.which("uv") or shutil.which("uv", path=str(Path(PYTHON).parent))
    if uv is None:
        raise SetupError("This needs uv. Install it with: pip install uv")
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda target: resolve(uv, *target), product(SYSTEMS, VERSIONS)))
    print("\n".join(line for _, line in results))
    return 0 if all(has_resolved for has_resolved, _ in results) else 1


if __name__ == "__main__":
    sys.exit(exit_status_of(main))
