"""The private stream of a recording. It is written to the file directly and never goes onto LSL."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from bci_online.errors import RecordingError
from bci_online.messages.events import DecisionParameters, Message
from bci_online.messages.streams import StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.registry import missing_plugin
from bci_online.signals.roles import NOTES_TYPE
from bci_online.version import VERSION

NOTES_STREAM = StreamInfo.of_text("bci-online session", NOTES_TYPE)


class Provenance(Message):
    """Opens every recording: all that is needed to make its models and reports again."""

    event: Literal["provenance"] = "provenance"
    format: Literal[1] = 1
    software_version: str = VERSION
    protocol: Protocol
    rig: Rig
    display: Display
    seed: int
    simulated: bool


class Truth(Message):
    """What became of a trial: the option that it may be trained on, or None if it must not be."""

    event: Literal["truth"] = "truth"
    trial: int
    target: int | None


Note = Annotated[Provenance | DecisionParameters | Truth, Field(discriminator="event")]
_NOTE: TypeAdapter[Note] = TypeAdapter(Note)


def parse_note(text: Any) -> Note | None:
    """None for a kind of note that this release does not know."""
    try:
        return _NOTE.validate_json(str(text))
    except ValidationError as error:
        if error.errors()[0]["loc"][:1] == ("provenance",):
            remedy = f"{missing_plugin(error) or ''} If a later release made it, update bci-online.".strip()
            raise RecordingError(f"The recording's settings cannot be read. {remedy}") from error
        return None
