"""Our decoders beside their peers on real EEG: fitted on each person's train run, scored on the later test run.

The ERP comparison installs one peer in a temporary environment, so it needs a network.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from sklearn.metrics import roc_auc_score

from bci_online.decoders.catalogue import build_decoder, decoder_names
from bci_online.messages.events import Score
from bci_online.messages.markers import Kind
from benchmarks import cvep_peers, erp_peers
from benchmarks.real_recordings import Person, TrainedModel, read_people
from benchmarks.tables import Table
from benchmarks.texts import shared

CONFIDENCE = 0.95
SHORT_S, LONG_S = 1.05, 4.2


def erp() -> list[Table]:
    people, ours = _trained("erp")

    def auc(scores: Sequence[np.ndarray]) -> str:
        return _spread(
            [roc_auc_score(person.attended, each) for person, each in zip(people, scores, strict=True)], ".3f"
        )

    own = [
        [f"`{name}`", auc([each.scores() for each in row]), *_erp_stops(row), _cost(row)] for name, row in ours.items()
    ]
    peers = erp_peers.peer_scores(people)
    others = [[name, auc(row), auc(peers[f"{name}, tuned"])] for name, row in peers.items() if "tuned" not in name]
    title = f"Real EEG, {len(people)} people"
    return [
        Table([title, "AUC", "Right, wrong, none", "Flashes used", "Training, decoding"], own),
        Table([title, "AUC", "AUC when tuned"], others),
    ]


def cvep() -> list[Table]:
    people, ours = _trained("cvep")
    peers = [cvep_peers.Pyntbci(person) for person in people]
    fixed = [
        [
            f"`{name}`",
            *(_spread([100 * each.accuracy(s) for each in row], ".1f") for s in (SHORT_S, LONG_S)),
            _cost(row),
        ]
        for name, row in ours.items()
    ] + [
        [name, *(_spread([100 * peer.accuracy(name, s) for peer in peers], ".1f") for s in (SHORT_S, LONG_S)), "–"]
        for name in cvep_peers.CLASSIFIERS
    ]
    pairs = [
        pair for each in ours["cvep"] for pair in zip(each.selections(CONFIDENCE), each.person.targets, strict=True)
    ]
    right = np.mean([selection.option == target for selection, target in pairs])
    wrong = np.mean([selection.option not in (target, None) for selection, target in pairs])
    stops = [["`cvep`", f"{right:.1%}", f"{wrong:.1%}", f"{np.mean([each.seconds for each, _ in pairs]):.2f} s"]]
    for rule in cvep_peers.RULES:
        hits, used_s = map(np.concatenate, zip(*(peer.stopped(rule) for peer in peers), strict=True))
        stops.append([rule, f"{hits.mean():.1%}", f"{1 - hits.mean():.1%}", f"{used_s.mean():.2f} s"])
    title = f"Real EEG, {len(people)} people"
    return [
        Table([title, f"% right after {SHORT_S} s", f"After {LONG_S} s", "Training, decoding"], fixed),
        Table([f"{title}, with stopping", "Right", "Wrong", "Mean time"], stops),
    ]


def _trained(kind: Kind) -> tuple[list[Person], Mapping[str, list[TrainedModel]]]:
    build_decoder(kind)  # so that the first training is not charged for the imports
    people = [person for person in read_people(shared() / "recordings") if person.kind == kind]
    return people, {name: [TrainedModel(person, name) for person in people] for name in decoder_names(kind)}


def _spread(values: Sequence[float], form: str) -> str:
    return f"{np.mean(values):{form}} ({min(values):{form}}–{max(values):{form}})"


def _erp_stops(trained: Sequence[TrainedModel]) -> list[str]:
    """How the trials ended, and the share of their flashes that had been shown by then."""
    outcomes, shown = [], []
    for each in (each for each in trained if each.person.targets):
        flashes = [event for event in each.events if isinstance(event, Score)]
        for selection, target in zip(each.selections(CONFIDENCE), each.person.targets, strict=True):
            times = np.array([flash.time for flash in flashes if flash.trial == selection.trial])
            outcomes.append(None if selection.option is None else selection.option == target)
            shown.append(1.0 if selection.option is None else np.mean(times - times[0] <= selection.seconds))
    return [", ".join(str(outcomes.count(each)) for each in (True, False, None)), f"{np.mean(shown):.0%}"]


def _cost(trained: Sequence[TrainedModel]) -> str:
    """For the slowest person: the CPU time of training, and how many times faster than real time decoding is."""
    speed = min(each.person.test_duration_s() / each.decoding_s for each in trained)
    return f"{max(each.training_s for each in trained):.1f} s, {speed:.0f}×"
