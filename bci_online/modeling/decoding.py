"""The streaming decoder over a file, at full speed."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bci_online.messages.events import DecisionParameters, DecoderEvent, Notice, Stopping
from bci_online.messages.streams import Chunk
from bci_online.modeling.learning import Adaptation, Mode
from bci_online.modeling.model import SUFFIX, Model, stored_digest
from bci_online.protocol.rig import Rig
from bci_online.recording.channel_choice import match_channels
from bci_online.recording.notes import parse_note
from bci_online.recording.recording import Recording
from bci_online.selection.engine import Engine


@dataclass(frozen=True)
class Overrides:
    """What the user changes of the rule that a trial was recorded with. A confidence alone implies dynamic stopping."""

    stop: Literal["fixed", "dynamic"] | None = None
    confidence: float | None = None
    max_seconds: float | None = None

    def of(self, stopping: Stopping) -> Stopping:
        changes = vars(self) | {"stop": self.stop or ("dynamic" if self.confidence else None)}
        return Stopping(**stopping.model_dump() | {name: value for name, value in changes.items() if value is not None})

    def recorded_parameters(self, notes: Chunk) -> list[DecisionParameters]:
        recorded = [note for note in map(parse_note, notes.values[:, 0]) if isinstance(note, DecisionParameters)]
        return [each.model_copy(update={"stopping": self.of(each.stopping)}) for each in recorded]


def check_fit(model: Model, recording: Recording) -> None:
    """Raise unless the model suits the recording's trials and channels."""
    kinds = recording.kinds()
    protocol = recording.provenance.protocol if recording.provenance else None
    mixed = protocol is not None and any(phase.task == "screening" for phase in protocol.phases.values())
    model.require(
        model.kind if model.kind in kinds else kinds[0], protocol.paradigm.name if protocol and not mixed else None
    )
    match_channels(recording, model.front_end)
    recording.inputs().cut_for(model.front_end)


def adaptation_mode(model: Model, recording: Recording, adapt: bool | None) -> Mode:
    """How a model learns over a recording. With one of a session's own models, that session's learning is repeated."""
    if adapt is False:
        return "off"
    learned = (note.learning for note in recording.notes() if isinstance(note, DecisionParameters))
    if digests := {each.digest for each in learned if each}:
        beside = map(stored_digest, recording.path.parent.glob(f"model-*{SUFFIX}"))
        if (digest := model.digest()) in digests or digest in beside:
            return "recorded"
    return "own_decisions" if adapt else "off"


def decode_recording(
    path: str | Path,
    model: Model,
    stop: Literal["fixed", "dynamic"] | None = None,
    confidence: float | None = None,
    max_seconds: float | None = None,
    rig: Rig | None = None,
    adapt: bool | None = None,
) -> Iterator[DecoderEvent]:
    """Decode a recording with a model, and yield the decoder's events.

    Everything that the live decoder would have published. A session's own trials keep their priors and rule.

    adapt: True lets the model learn between trials from its own decisions, never from the file's cues. Unless it is
    False, a session's recording with one of that session's models learns just as the session did. `model` is unchanged.
    """
    recording, overrides = Recording(Path(path), rig), Overrides(stop, confidence, max_seconds)
    check_fit(model, recording)
    engine = Engine(recording.inputs(), overrides.of(model.stopping))
    engine.use(model, Adaptation(model, adaptation_mode(model, recording, adapt), recording.path.parent))
    for role, chunk in recording.play():
        for parameters in overrides.recorded_parameters(chunk) if role == "notes" else ():
            engine.set_parameters(parameters)
        yield from engine.feed(role, chunk)
    yield from engine.finish()
    yield from (Notice(text=warning) for warning in recording.notices)
