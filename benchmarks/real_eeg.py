"""Our decoders beside their peers on real EEG: fitted on each person's train run, scored on the later test run.

    BCI_ONLINE_TEST_DATA=FOLDER python -m benchmarks.real_eeg [erp] [cvep]

FOLDER/recordings holds NAME-train.xdf, NAME-test.xdf and answers.json. The tables are Markdown.
The ERP comparison installs one peer in a temporary environment, so it needs a network.
The exit status is 1 if a target is missed.
"""

import argparse
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

from bci_online.decoders.catalogue import RECIPES, build_decoder
from bci_online.messages.events import Score
from benchmarks import cvep_peers, erp_peers
from benchmarks.real_recordings import Person, TrainedModel, read_people

CONFIDENCE = 0.95
SHORT_S, LONG_S = 1.05, 4.2

Ours = Mapping[str, Sequence[TrainedModel]]
Target = tuple[str, str, bool]  # what is asked, what was measured, whether that is enough


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def print_per_person(title: str, people: Sequence[Person], rows: Mapping[str, Sequence[float]], form: str) -> None:
    cells = [[name, *(format(each, form) for each in (*values, np.mean(values)))] for name, values in rows.items()]
    print_table(title, ["Decoder", *(person.name for person in people), "Mean"], cells)


def lead(rows: Mapping[str, Sequence[float]], ours: str, peers: Iterable[str]) -> float:
    return float(np.mean(rows[ours]) - max(np.mean(rows[peer]) for peer in peers))


def erp_targets(people: Sequence[Person], ours: Ours) -> list[Target]:
    scores = {f"`{name}`": [each.scores() for each in trained] for name, trained in ours.items()}
    peers = erp_peers.peer_scores(people)
    scores |= peers
    aucs = {
        name: [roc_auc_score(person.attended, each) for person, each in zip(people, row, strict=True)]
        for name, row in scores.items()
    }
    print_per_person("ERP: AUC of single flashes", people, aucs, ".3f")
    gain = lead(aucs, "`erp`", peers)
    targets = [("ERP: mean AUC at least 0.015 above the best peer", f"{gain:+.4f}", gain >= 0.015)]
    if not any(person.targets for person in people):
        return targets
    stops = {name: erp_stops([each for each in trained if each.person.targets]) for name, trained in ours.items()}
    print_table(
        f"ERP: stopping at a confidence of {CONFIDENCE}",
        ["Decoder", "Trials", "Selected", "Wrong", "Flashes used"],
        [[f"`{name}`", *map(str, counts), f"{share:.0%}"] for name, (*counts, share) in stops.items()],
    )
    _, selected, wrong, share = stops["erp"]
    return [
        *targets,
        ("ERP: at most 7 % of selections wrong", f"{wrong} of {selected}", selected > 0 and wrong <= 0.07 * selected),
        ("ERP: at most 60 % of the flashes used", f"{share:.0%}", share <= 0.6),
    ]


def erp_stops(trained: Sequence[TrainedModel]) -> tuple[int, int, int, float]:
    """Trials, selections, wrong selections, and the share of flashes that had been shown when the trials stopped."""
    outcomes = []
    for each in trained:
        flashes = [event for event in each.events if isinstance(event, Score)]
        for selection, target in zip(each.selections(CONFIDENCE), each.person.targets, strict=True):
            times = np.array([flash.time for flash in flashes if flash.trial == selection.trial])
            made = selection.option is not None
            shown = np.mean(times - times[0] <= selection.seconds) if made else 1.0
            outcomes.append((made, made and selection.option != target, shown))
    selected, wrong, shares = np.sum(outcomes, axis=0)
    return len(outcomes), int(selected), int(wrong), float(shares / len(outcomes))


def cvep_targets(people: Sequence[Person], ours: Ours) -> list[Target]:
    peers = [cvep_peers.Pyntbci(person) for person in people]
    percent = {}
    for seconds in (SHORT_S, LONG_S):
        rows = {f"`{name}`": [100 * each.accuracy(seconds) for each in trained] for name, trained in ours.items()}
        rows |= {name: [100 * peer.accuracy(name, seconds) for peer in peers] for name in cvep_peers.CLASSIFIERS}
        print_per_person(f"c-VEP: per cent right after {seconds} s", people, rows, ".1f")
        percent[seconds] = rows
    right, seconds_used, selected = cvep_stops(ours["cvep"])
    stops = {"`cvep`": (right, seconds_used)}
    for rule in cvep_peers.RULES:
        peer_right, peer_seconds = zip(*(peer.stopped(rule) for peer in peers), strict=True)
        stops[rule] = (np.concatenate(peer_right), np.concatenate(peer_seconds))
    print_table(
        f"c-VEP: stopping at a confidence of {CONFIDENCE}",
        ["Decoder", "Trials right", "Mean seconds"],
        [[name, f"{hits.mean():.1%}", f"{used.mean():.2f}"] for name, (hits, used) in stops.items()],
    )
    gain, published = lead(percent[SHORT_S], "`cvep`", cvep_peers.CLASSIFIERS), np.mean(percent[LONG_S]["`cvep-cca`"])
    wrong = selected - int(right.sum())
    return [
        (f"c-VEP: at least 8 points above the best peer after {SHORT_S} s", f"{gain:+.1f}", gain >= 8),
        ("c-VEP: at least 95 % right with stopping", f"{right.mean():.1%}", right.mean() >= 0.95),
        ("c-VEP: a mean of at most 1.3 s with stopping", f"{seconds_used.mean():.2f} s", seconds_used.mean() <= 1.3),
        ("c-VEP: at most 7 % of selections wrong", f"{wrong} of {selected}", selected > 0 and wrong <= 0.07 * selected),
        (f"`cvep-cca`: at least 90 % after {LONG_S} s", f"{published:.1f}%", bool(published >= 90)),
    ]


def cvep_stops(trained: Sequence[TrainedModel]) -> tuple[np.ndarray, np.ndarray, int]:
    """Per trial, whether it ended rightly and its seconds; then the number of selections. Abstaining is not right."""
    pairs = [pair for each in trained for pair in zip(each.selections(CONFIDENCE), each.person.targets, strict=True)]
    right = np.array([selection.option == target for selection, target in pairs])
    seconds = np.array([selection.seconds for selection, _ in pairs])
    return right, seconds, sum(selection.option is not None for selection, _ in pairs)


def speed_targets(ours: Ours) -> list[Target]:
    speeds = {
        name: (max(e.training_s for e in trained), min(e.person.test_duration_s() / e.decoding_s for e in trained))
        for name, trained in ours.items()
    }
    print_table(
        "CPU time, for the slowest person",
        ["Decoder", "Training (s)", "Decoding (times real time, best of 3)"],
        [[f"`{name}`", f"{training_s:.1f}", f"{speed:.0f}"] for name, (training_s, speed) in speeds.items()],
    )
    longest_s, slowest = max(each[0] for each in speeds.values()), min(each[1] for each in speeds.values())
    return [
        ("Training takes under 10 s", f"{longest_s:.1f} s", longest_s < 10),
        ("Decoding is at least 100 times faster than real time", f"{slowest:.0f}", slowest >= 100),
    ]


def main() -> int:
    comparisons = {"erp": erp_targets, "cvep": cvep_targets}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help="erp or cvep; both if none is named")
    kinds = parser.parse_args().kinds or list(comparisons)
    if unknown := set(kinds) - set(comparisons):
        parser.error(f"{', '.join(sorted(unknown))} is no kind of recording. Use erp or cvep.")
    folder = Path(os.environ.get("BCI_ONLINE_TEST_DATA", "")) / "recordings"
    if not (folder / "answers.json").is_file():
        parser.error("Set BCI_ONLINE_TEST_DATA to the folder that holds recordings/answers.json.")
    build_decoder("erp")  # so that the first training is not charged for the imports
    targets: list[Target] = []
    everything: dict[str, Sequence[TrainedModel]] = {}
    for kind in kinds:
        if not (people := [person for person in read_people(folder) if person.kind == kind]):
            parser.error(f"{folder / 'answers.json'} names nobody with {kind} recordings.")
        names = [name for name, recipe in RECIPES.items() if recipe.kind == kind]
        ours = {name: [TrainedModel(person, name) for person in people] for name in names}
        targets += comparisons[kind](people, ours)
        everything |= ours
    targets += speed_targets(everything)
    rows = [[asked, measured, "yes" if met else "**no**"] for asked, measured, met in targets]
    print_table("Targets", ["Target", "Measured", "Met"], rows)
    return int(not all(met for _, _, met in targets))


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
