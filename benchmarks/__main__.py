"""Reruns the benchmarks and writes their tables into the manual. Name some, or none for all, which takes hours.

Those on real EEG need BCI_ONLINE_TEST_DATA. `erp` installs a peer, and `spelling` takes one from git's history.
The live ones come last and run alone; leave the computer idle for them.
"""

import argparse
import os
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path

from bci_online.app.runtime.supervisor import ONE_THREAD
from benchmarks import tables
from benchmarks.catalogue import MEASUREMENTS, Measurement
from benchmarks.headline import headline


def measure(chosen: dict[str, Measurement], jobs: int, writes: bool) -> list[str]:
    """Run each in a fresh process, and return the names of those that failed."""
    failed = []
    with ProcessPoolExecutor(jobs, max_tasks_per_child=1) as pool:
        running = {pool.submit(each.run): name for name, each in chosen.items()}
        for done in as_completed(running):
            name = running[done]
            if error := done.exception():
                traceback.print_exception(error)
                failed.append(name)
                continue
            print(f"## {name}\n", *(each.markdown() for each in done.result()), sep="\n", flush=True)
            if writes:
                tables.write(name, done.result())
            failed += [name] * any(each.has_failed for each in done.result())
    return failed


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(MEASUREMENTS))
    parser.add_argument("--jobs", type=int, default=1, help="how many to run at once")
    parser.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "COUNT"), help="in place of each one's own")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep simulated visits there, to go on later with the same code"
    )
    parser.add_argument("--print", action="store_true", help="only print the tables")
    asked = parser.parse_args(arguments)
    if unknown := sorted(set(asked.names) - MEASUREMENTS.keys()):
        parser.error(f"There is no {unknown[0]}. Name any of: {', '.join(MEASUREMENTS)}.")
    chosen = {name: MEASUREMENTS[name] for name in asked.names or MEASUREMENTS}
    has_data = Path(os.environ.get("BCI_ONLINE_TEST_DATA", ""), "recordings", "answers.json").is_file()
    if not has_data and (needy := [name for name, each in chosen.items() if each.needs_data]):
        parser.error(f"For {', '.join(needy)}, set BCI_ONLINE_TEST_DATA to the folder of recordings and sentences.")
    if asked.seeds:
        seeds = range(asked.seeds[0], sum(asked.seeds))
        chosen = {name: replace(each, seeds=each.seeds and seeds) for name, each in chosen.items()}
    os.environ |= ONE_THREAD | ({"BCI_ONLINE_KEPT_RUNS": str(asked.keep)} if asked.keep else {})
    failed = []
    for is_live, jobs in ((False, asked.jobs), (True, 1)):
        failed += measure(
            {name: each for name, each in chosen.items() if each.is_live == is_live}, jobs, not asked.print
        )
    if not asked.print:
        tables.write("headline", headline())
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
