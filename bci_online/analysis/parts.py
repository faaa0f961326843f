"""A visit's trials by protocol, cut in each of the ways that its analyses need. Only a screening has several parts."""

from dataclasses import dataclass, field, replace

from bci_online.analysis.cutting import Cutter, play
from bci_online.analysis.health import Health
from bci_online.analysis.visits import Visit
from bci_online.decoders.catalogue import RECIPES
from bci_online.decoders.contract import Preprocessing, TrialEpochs
from bci_online.errors import BciError
from bci_online.messages.events import Stopping
from bci_online.messages.markers import Kind, TrialStart
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.schema import Channels, DecoderSettings, Protocol
from bci_online.session.history import ONLINE_TASKS
from bci_online.session.training import Recipe
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.montage import Montage
from bci_online.signals.trials import Onset, OpenTrial

# Filtered both ways, so that peaks keep their latency.
WAVES = Preprocessing(low_hz=None, high_hz=30.0, rate_hz=100.0, start_s=-0.2, stop_s=0.8, zero_phase=True)
PAPER_DECODERS = {"n2pc": "n2pc-cca", "cvep": "cvep-cca"}
ERP_DECODERS = tuple(name for name, recipe in RECIPES.items() if recipe.kind == "erp")


@dataclass(frozen=True)
class Labelled:
    """`onsets` match the epochs one to one. `is_full`: its length did not depend on how well it went."""

    start: TrialStart
    epochs: TrialEpochs
    onsets: list[Onset]
    all_onsets: list[Onset]
    target: int
    is_full: bool


@dataclass
class View:
    """The part as one front end sees it."""

    front_end: FrontEnd
    cutters: list[Cutter] = field(default_factory=list)
    trials: list[Labelled] = field(default_factory=list)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.front_end.channels


@dataclass
class Part:
    """`views` are named after a decoder, or `waves`, `eog` or `eog-waves`. The first is for the main accuracy."""

    name: str
    recipe: Recipe
    spells: bool = False
    trial_numbers: set[int] | None = None  # None: all of its kind
    views: dict[str, View] = field(default_factory=dict)

    @property
    def decoder_name(self) -> str:
        return PAPER_DECODERS.get(self.recipe.kind, self.recipe.decoder_name)

    @property
    def main(self) -> View:
        return self.views[self.decoder_name]

    @property
    def is_patient_study(self) -> bool:
        return self.recipe.paradigm == "patient-hex"


def read_parts(visit: Visit, main_only: bool = False) -> tuple[list[Part], Health]:
    """Whatever cannot be read ends up in the visit's warnings."""
    parts, health = [], Health()
    for part in _parts(visit) if visit.recordings else []:
        try:
            front_ends = _front_ends(part, visit)
        except BciError as error:
            visit.warnings.append(f"{part.name} is not analysed. {error}")
        else:
            part.views = {name: View(each) for name, each in list(front_ends.items())[: 1 if main_only else None]}
            parts.append(part)
    for index in range(len(visit.recordings)):
        try:
            _read(visit, index, parts, health)
        except BciError as error:
            visit.warnings.append(f"{visit.recordings[index].path.name} is left out. {error}")
    return parts, health


def _read(visit: Visit, index: int, parts: list[Part], health: Health) -> None:
    recording = visit.recordings[index]
    needed = dict.fromkeys((view.front_end, part.recipe.kind) for part in parts for view in part.views.values())
    cutters = {need: Cutter(recording, *need) for need in needed}
    play(recording, list(cutters.values()), health.watcher(recording))
    for part in parts:
        for view in part.views.values():
            view.cutters.append(cutter := cutters[view.front_end, part.recipe.kind])
            view.trials += filter(None, (_labelled(trial, part, visit) for trial in cutter.trials))
    for cutter in {part.recipe.kind: part.main.cutters[-1] for part in parts}.values():
        health.add_onsets(cutter)
        visit.warnings += [each for each in cutter.intake.take_notices() if not each.endswith("is corrected.")]


def _labelled(trial: OpenTrial, part: Part, visit: Visit) -> Labelled | None:
    target, done = visit.target(trial.start), visit.done.get(trial.start.trial)
    is_ours = part.trial_numbers is None or trial.start.trial in part.trial_numbers
    if target is None or trial.void or not len(trial) or not is_ours:
        return None
    is_full = not (done and done.task in (*ONLINE_TASKS, "check") and part.recipe.stopping.stop == "dynamic")
    usable = [onset for onset in trial.onsets if onset.usable]
    return Labelled(trial.start, trial.epochs(), usable, trial.onsets, target, is_full)


def _parts(visit: Visit) -> list[Part]:
    if not visit.history:
        return [_part(visit.protocol, kind) for kind in visit.recordings[0].kinds()]
    parts = []
    for name in dict.fromkeys(trial.protocol for trial in visit.done.values()):
        try:
            protocol = visit.history.protocol if name == visit.history.protocol.name else load_protocol(name)
        except BciError as error:
            visit.warnings.append(f"The trials of {name} are not analysed. {error}")
            continue
        numbers = {number for number, trial in visit.done.items() if trial.protocol == name}
        parts.append(replace(_part(protocol, protocol.paradigm.kind), trial_numbers=numbers))
    return parts


def _part(protocol: Protocol | None, kind: Kind) -> Part:
    if protocol and protocol.paradigm.kind == kind:
        return Part(protocol.name, Recipe.of(protocol), protocol.paradigm.spells)
    name = {"erp": "ERP", "n2pc": "N2pc", "cvep": "c-VEP"}[kind]
    return Part(name, Recipe(kind, DecoderSettings(), Channels(), Stopping()))


def _front_ends(part: Part, visit: Visit) -> dict[str, FrontEnd]:
    recording, recipe = visit.recordings[0], part.recipe
    montage = Montage.of(recording.intake().streams["eeg"], recording.rig)
    main = recipe.with_decoder(part.decoder_name).front_end(
        montage, lambda notice: visit.warnings.append(f"{part.name}: {notice}")
    )
    found = {part.decoder_name: main}
    if recipe.kind != "cvep":
        whole_cap = Channels(exclude=recipe.channels.exclude, reference=main.reference)
        found["waves"] = replace(main, preprocessing=WAVES, channels=montage.choose(whole_cap)[0])
    if recipe.kind == "n2pc" and montage.eog:
        found["eog"] = replace(main, channels=tuple(montage.eog), reference=())
        found["eog-waves"] = replace(found["eog"], preprocessing=WAVES)
    if part.is_patient_study:
        found |= {name: replace(main, preprocessing=RECIPES[name].preprocessing) for name in ERP_DECODERS}
    return found
