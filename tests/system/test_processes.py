import subprocess
import sys

import psutil
import pytest

from bci_online.system import processes

PARENT = """
import subprocess, sys
print(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid, flush=True)
sys.stdin.read()
"""


@pytest.mark.parametrize("case", ["running", "without process groups", "crashed"])
def test_killing_a_process_takes_its_children(case, pretend):
    if case == "crashed" and sys.platform == "win32":
        pytest.skip("Windows keeps no record of an ended process's children")
    with processes.start_process(
        [sys.executable, "-c", PARENT], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        if case == "crashed":
            parent.kill()
            parent.wait()
        elif case == "without process groups":
            pretend("win32", processes)
        processes.kill_process(parent)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs([child], timeout=1)[1])
