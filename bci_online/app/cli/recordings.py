"""The commands that take a recording: inspect, train, decode, forecast and replay."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from bci_online.app.cli.options import RigName
from bci_online.errors import SettingsError

if TYPE_CHECKING:
    from bci_online.app.runtime.replaying import Emit
    from bci_online.modeling.decoding import Overrides
    from bci_online.protocol.rig import Rig

File = Annotated[Path, Argument(help="A recording: XDF, gzipped XDF, BrainVision, EDF, BDF, FIF or EEGLAB.")]
Stop = Annotated[str | None, Option(help="fixed or dynamic. Default: as recorded, or else as the model was trained.")]
Confidence = Annotated[float | None, Option(help="Dynamic stopping selects at this probability of being right.")]
MaxSeconds = Annotated[float | None, Option(help="Use only the first seconds of each trial.")]
Adapt = Annotated[
    bool | None,
    Option(help="Let the model learn from its own decisions. Default: only a session's own model, as it did then."),
]
WithEvidence = Annotated[bool, Option("--evidence", help="Also print each option's probability as it grows.")]
Attended = Annotated[list[str] | None, Option(help="Another program's marker for an attended flash. Repeatable.")]
Ignored = Annotated[list[str] | None, Option(help="Another program's marker for an ignored flash. Repeatable.")]
Markers = Annotated[str | None, Option(help="The stream or trigger channel with those markers, if several have them.")]


def inspect(file: File, rig: RigName = None) -> None:
    """Show a recording's streams, channels, gaps and markers, and the command that would train on it."""
    from bci_online.recording.formats import recordings_in
    from bci_online.recording.inspection import describe
    from bci_online.recording.recording import Recording

    for at, path in enumerate(recordings_in(file)):
        print(*[""] * bool(at), *describe(Recording(path, rig_with_markers(rig, None, None)), rig), sep="\n")


def train(
    files: Annotated[list[Path], Argument(help="Recordings with labelled trials, or folders of them.")],
    out: Annotated[Path, Option(help="A new file for the model.")],
    protocol: Annotated[str | None, Option(help="Default: the recording's own, or defaults for its trials.")] = None,
    decoder: Annotated[str | None, Option(help="A decoder's name; see 'protocols --settings'.")] = None,
    start_from: Annotated[Path | None, Option(help="A model of others with this cap, used where it helps.")] = None,
    rig: RigName = None,
    attended: Attended = None,
    ignored: Ignored = None,
    markers: Markers = None,
) -> None:
    """Fit a model, which is one file."""
    from bci_online.files import require_new_file
    from bci_online.modeling.model import load_model
    from bci_online.modeling.training import train_model
    from bci_online.protocol.loading import load_protocol

    require_new_file(out)
    settings, start = load_protocol(protocol) if protocol else None, load_model(start_from) if start_from else None
    model = train_model(files, settings, decoder, rig_with_markers(rig, attended, ignored, markers), warn, start)
    model.save(out)
    print(*model.verdict.in_words(), f"Decoder: {model.decoder_name}, {model.verdict.choice}.", sep="\n")
    print(f"The model of {'simulated' if model.simulated else 'real'} EEG is in {out}")


def decode(
    file: File,
    model: Annotated[Path, Option(help="A model from 'train' or from a session's folder.")],
    stop: Stop = None,
    confidence: Confidence = None,
    max_seconds: MaxSeconds = None,
    adapt: Adapt = None,
    evidence: WithEvidence = False,
    rig: RigName = None,
    attended: Attended = None,
    ignored: Ignored = None,
    markers: Markers = None,
) -> None:
    """The streaming decoder over a file, at full speed. Prints one JSON object a line."""
    from bci_online.modeling.decoding import decode_recording
    from bci_online.modeling.model import load_model

    overrides, emit = _overrides(stop, confidence, max_seconds), _printer(evidence)
    for event in decode_recording(
        file, load_model(model), rig=rig_with_markers(rig, attended, ignored, markers), adapt=adapt, **vars(overrides)
    ):
        emit(event)


def forecast(
    file: Annotated[Path, Argument(help="A recording with labelled ERP flashes.")],
    protocol: Annotated[list[str] | None, Option(help="A speller. Repeatable. Default: center and rsvp.")] = None,
    text: Annotated[str | None, Option(help="What to spell. Default: a few everyday sentences.")] = None,
    seed: Annotated[int, Option(min=0, help="Another seed draws other flashes.")] = 0,
    rig: RigName = None,
    attended: Attended = None,
    ignored: Ignored = None,
    markers: Markers = None,
) -> None:
    """Predict a person's spelling speed from their recorded flashes. Prints one JSON object for each protocol."""
    from bci_online.protocol.loading import load_protocol
    from bci_online.session.forecast import forecast_recording

    protocols = [load_protocol(name) for name in protocol or ("center", "rsvp")]
    chosen = rig_with_markers(rig, attended, ignored, markers)
    for each in forecast_recording(file, protocols, text, chosen, seed, warn):
        print(each.model_dump_json(), flush=True)


def replay(
    file: File,
    speed: Annotated[float, Option(help="Times real time. Stamps keep their recorded spacing.")] = 1.0,
    model: Annotated[Path | None, Option(help="Also start the live decoder, and print what it publishes.")] = None,
    stop: Stop = None,
    confidence: Confidence = None,
    max_seconds: MaxSeconds = None,
    adapt: Adapt = None,
    evidence: WithEvidence = False,
    loop: Annotated[bool, Option("--loop", help="Start again at the end, until Ctrl-C.")] = False,
    offset: Annotated[float, Option(help="Start this many seconds into the file.")] = 0.0,
    wait: Annotated[bool, Option("--wait", help="Start only once an inlet has connected.")] = False,
    rig: RigName = None,
    attended: Attended = None,
    ignored: Ignored = None,
    markers: Markers = None,
) -> None:
    """A fake amplifier on LSL. It ends with the file."""
    from bci_online.app.runtime import replaying
    from bci_online.recording.recording import Recording

    if not (0 < speed < math.inf and 0 <= offset < math.inf):
        raise SettingsError(
            f"The speed is {speed:g} and the offset {offset:g}. Give a speed above 0 and an offset from 0."
        )
    if adapt and model is None:
        raise SettingsError("--adapt lets a model learn, and none is given. Name one with --model.")
    overrides, chosen = _overrides(stop, confidence, max_seconds), rig_with_markers(rig, attended, ignored, markers)
    pace = replaying.Pace(speed, offset, loop, wait)
    replaying.replay(
        Recording(file, chosen), pace, _printer(evidence), model, overrides, chosen.network if chosen else None, adapt
    )


def _overrides(stop: str | None, confidence: float | None, max_seconds: float | None) -> "Overrides":
    from bci_online.modeling.decoding import Overrides

    if stop is not None and stop.lower() not in ("fixed", "dynamic"):
        raise SettingsError(f"--stop is '{stop}'. Use fixed or dynamic.")
    if confidence is not None and not 0 < confidence < 1:
        raise SettingsError(f"--confidence is {confidence:g}. Give a probability between 0 and 1, such as 0.95.")
    if max_seconds is not None and not 0 < max_seconds < math.inf:
        raise SettingsError(f"--max-seconds is {max_seconds:g}. Give a time above 0.")
    return Overrides(
        None if stop is None else "fixed" if stop.lower() == "fixed" else "dynamic", confidence, max_seconds
    )


def rig_with_markers(
    name: str | None, attended: list[str] | None, ignored: list[str] | None, markers: str | None = None
) -> "Rig | None":
    """The rig that the flags describe. None leaves a recording with the rig that it was made on."""
    from bci_online.protocol.rig import Rig, load_rig
    from bci_online.signals.foreign_markers import plain

    rig = load_rig(name) if name else None
    if not (attended or ignored or markers):
        return rig
    if both := {plain(each) for each in attended or ()} & {plain(each) for each in ignored or ()}:
        raise SettingsError(f"The marker {min(both)} is given as both attended and ignored. Give it once.")
    changes: dict[str, object] = {"stream": markers, "channel": None, "lines": ()} if markers else {}
    changes |= {"attended": tuple(attended or ()), "ignored": tuple(ignored or ())} if attended or ignored else {}
    rig = rig or Rig()
    return rig.model_copy(update={"markers": rig.markers.model_copy(update=changes)})


def _printer(with_evidence: bool) -> "Emit":
    from bci_online.messages.events import DecoderEvent, Notice

    def emit(event: DecoderEvent) -> None:
        if isinstance(event, Notice):
            warn(event.text)
        elif with_evidence or event.event != "evidence":
            print(event.model_dump_json(), flush=True)

    return emit


def warn(text: str) -> None:
    """Print a notice, apart from the results."""
    print(text, file=sys.stderr, flush=True)
