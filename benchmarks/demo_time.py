"""How long `bci-online demo` takes, from the command to its last line."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from bci_online.app.runtime.demo import PHRASE
from bci_online.session.summary import SUMMARY, Summary
from benchmarks.tables import Table, simulated


def demo(seeds: range) -> list[Table]:
    times_s, written = [], 0
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            folder, began = Path(scratch, "demo"), time.monotonic()
            command = [sys.executable, "-m", "bci_online.app.cli", "demo", "--seed", str(seed), "--out", str(folder)]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            times_s.append(time.monotonic() - began)
            written += Summary.model_validate_json((folder / SUMMARY).read_bytes()).text == PHRASE
        print(f"Seed {seed}: {times_s[-1]:.0f} s", file=sys.stderr)
    row = [f"Wrote its phrase {written} times", *(f"{pick(times_s):.0f} s" for pick in (min, median, max))]
    return [Table([f"{simulated(seeds)}, live", "Shortest", "Median", "Longest"], [row])]
