"""Seeded faults against the real processes of one session, then an audit of all that it wrote. Needs Linux."""

import argparse
import os
import random
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from statistics import median

from bci_online.protocol.rig import Network
from bci_online.session.participants import Participant
from bci_online.transport import lsl
from benchmarks.attentive_amplifier import AttentiveAmplifier
from benchmarks.fault_audit import InjectedFault, Written, audit, audit_profile, audit_samples, score_errors
from benchmarks.fault_injection import FAULTS, MOMENTS, OF_WORKERS, SHORT_PAUSES, FaultySession
from benchmarks.live_run import recorded_indices
from benchmarks.tables import Table

PAIRS_IN_A_ROUND = 3
SESSIONS, FAULTS_IN_A_SESSION = 4, 50
KINDS = {
    " and ": "Two at once",
    "launcher": "Launcher killed",
    "kill": "Presenter, bridge or decoder killed",
    "freeze": "One of them frozen",
    "amplifier": "Amplifier restarted",
    "disk": "Disk full",
    "locked": "Files locked",
    "garbage": "Garbage markers or messages",
}

Planned = tuple[tuple[str, ...], str]  # the faults that come together, and their moment


@dataclass(frozen=True)
class Outcome:
    """The faults of one session, the promises that it broke, and how much the audit had to check."""

    faults: list[InjectedFault]
    broken: list[str]
    selections: int
    decoded_again: int
    updates: int


def schedule(rng: random.Random) -> Iterator[Planned]:
    """Every fault once before any comes again, with a few pairs. In five such rounds each meets every moment."""
    for turn in cycle(rng.sample(range(len(MOMENTS)), len(MOMENTS))):
        kinds = [*((each,) for each in FAULTS), *(_pair(rng) for _ in range(PAIRS_IN_A_ROUND))]
        for at in rng.sample(range(len(kinds)), len(kinds)):
            yield kinds[at], MOMENTS[(at + turn) % len(MOMENTS)]


def _pair(rng: random.Random) -> tuple[str, str]:
    """A worker's fault, and any that hits something else."""
    first = rng.choice(OF_WORKERS)
    return first, rng.choice([each for each in FAULTS if each.split()[1] != first.split()[1]])


def campaign(speller: str, planned: Iterable[Planned], rng: random.Random) -> Outcome:
    """The session's folder is kept if anything goes wrong."""
    lsl.configure(Network())
    os.environ["BCI_ONLINE_HOME"] = home = tempfile.mkdtemp(prefix="faults-")
    print(f"{speller} in {home}", file=sys.stderr)
    with (
        AttentiveAmplifier(rng.getrandbits(32)) as amplifier,
        closing(FaultySession(speller, Path(home), amplifier, rng)) as session,
    ):
        for faults, moment in planned:
            print(f"{' and '.join(faults)} in {moment}: ", end="", file=sys.stderr, flush=True)
            last = session.inject(faults, moment)
            print(f"resumed after {last.resumed - last.over:.1f} s", file=sys.stderr)
        session.run.finish()
    observed, written = session.observed, Written.read(session.run.folder)
    samples = audit_samples(
        recorded_indices(session.run.folder), amplifier.start, amplifier.info.rate_hz, observed.faults
    )
    broken = [*audit(observed, written), *samples, *audit_profile(session.run.folder, Participant("faults").profile)]
    if any("locked" in each.fault for each in observed.faults) and not session.has_met_a_lock:
        broken.append("No lock ever refused a write, so the locks tested nothing.")
    if not broken:
        shutil.rmtree(home)
    return Outcome(
        observed.faults, broken, len(observed.selections), len(score_errors(observed, written)), written.updates
    )


def tables_of(outcomes: Sequence[Outcome]) -> list[Table]:
    injected, resumed_s = [each for outcome in outcomes for each in outcome.faults], defaultdict(list)
    for each in injected:
        resumed_s[next(title for word, title in KINDS.items() if word in each.fault)].append(each.resumed - each.over)
    rows = [
        [title, len(each), f"{median(each):.1f} s", f"{max(each):.1f} s"] for title, each in sorted(resumed_s.items())
    ]
    counts = {
        "Simulated faults": len(injected),
        "During a model update": sum(each.phase == "update" for each in injected),
        "Updates": sum(each.updates for each in outcomes),
        "Selections": sum(each.selections for each in outcomes),
        "Trials decoded again": sum(each.decoded_again for each in outcomes),
        "Broken promises": sum(len(each.broken) for each in outcomes),
    }
    return [
        Table(["Simulated EEG, real processes", "Faults", "Median to resume", "Longest"], rows),
        Table(list(counts), [list(counts.values())], has_failed=any(each.broken for each in outcomes)),
    ]


def faults() -> list[Table]:
    """The spellers take turns, in one schedule."""
    rng, outcomes = random.Random(0), []
    planned = list(islice(schedule(rng), SESSIONS * FAULTS_IN_A_SESSION))
    for at, speller in zip(range(0, len(planned), FAULTS_IN_A_SESSION), cycle(SHORT_PAUSES), strict=False):
        outcomes.append(campaign(speller, planned[at : at + FAULTS_IN_A_SESSION], random.Random(at)))
        print(*outcomes[-1].broken or ["Every promise held."], sep="\n", file=sys.stderr)
    return tables_of(outcomes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="+", metavar="FAULT", help="as in the log, such as 'kill bridge in free'")
    parser.add_argument("--speller", choices=SHORT_PAUSES, default="center")
    parser.add_argument("--seed", type=int, default=0)
    chosen = parser.parse_args()
    planned = [(tuple(names.split(" and ")), at) for names, _, at in (each.partition(" in ") for each in chosen.faults)]
    if any(moment not in MOMENTS or set(names) - set(FAULTS) for names, moment in planned):
        parser.error(f"The faults are: {', '.join(FAULTS)}. They come in: {', '.join(MOMENTS)}.")
    outcome = campaign(chosen.speller, planned, random.Random(chosen.seed))
    print(*(each.markdown() for each in tables_of([outcome])), *outcome.broken, sep="\n")
    return bool(outcome.broken)


if __name__ == "__main__":
    sys.exit(main())
