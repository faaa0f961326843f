"""A model on disk: one JSON file with a format version. Loading it runs no code."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from bci_online.decoders.storage import from_data, to_data
from bci_online.errors import ModelError
from bci_online.files import write_atomically
from bci_online.messages.events import Stopping
from bci_online.messages.markers import Kind
from bci_online.modeling.evaluation import Verdict
from bci_online.selection.engine import FittedDecoder
from bci_online.signals.eeg_history import FrontEnd
from bci_online.version import VERSION

FORMAT = 1
SUFFIX = ".model"
MAX_MODEL_BYTES = 200 * 2**20


class _ModelFile(BaseModel):
    content: Literal["bci-online model"]
    format: Literal[1]
    software_version: str
    kind: Kind
    paradigm: str | None
    decoder_name: str
    simulated: bool
    stopping: Stopping
    verdict: Verdict
    front_end: FrontEnd
    decoder: dict[str, Any]


@dataclass(frozen=True)
class Model(FittedDecoder):
    """A trained decoder with its channels, filters and verdict. `paradigm` is None for another program's stimuli."""

    decoder_name: str
    paradigm: str | None
    stopping: Stopping
    verdict: Verdict
    simulated: bool

    def digest(self) -> str:
        """A short name for all that the decoder has learned, whichever file holds it."""
        return hashlib.sha256(json.dumps(to_data(self.decoder, self.decoder_name)).encode()).hexdigest()[:16]

    def save(self, path: Path) -> None:
        fields = vars(self) | {"decoder": to_data(self.decoder, self.decoder_name)}
        stored = _ModelFile(content="bci-online model", format=1, software_version=VERSION, **fields)
        write_atomically(path, json.dumps(stored.model_dump()))

    def require(self, kind: Kind, paradigm: str | None = None) -> None:
        if kind != self.kind or (paradigm and self.paradigm and paradigm != self.paradigm):
            raise ModelError(
                f"The model was trained on {self.paradigm or self.kind} trials, and these are {paradigm or kind}. "
                "Use a model of this paradigm, or train one."
            )


def load_model(path: str | Path) -> Model:
    """Read a model file, which runs no code. Raises ModelError if it is damaged or its decoder is not installed."""
    path = Path(path)
    try:
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise ValueError("too large")
        data = json.loads(path.read_bytes())
        if isinstance(data, dict) and isinstance(data.get("format"), int) and data["format"] > FORMAT:
            raise ModelError(f"{path} has format {data['format']}, and this release reads {FORMAT}. Update bci-online.")
        stored = _ModelFile.model_validate(data)
    except OSError as error:
        raise ModelError(f"Cannot read the model {path}: {error.strerror}. Check the path.") from error
    except (ValueError, ValidationError, RecursionError) as error:
        raise ModelError(f"{path} is not a bci-online model, or is damaged. Make it again with 'train'.") from error
    fields = {name: getattr(stored, name) for name in Model.__dataclass_fields__}
    fields["decoder"] = from_data(stored.decoder, stored.decoder_name)
    return Model(**fields)


def stored_digest(path: Path) -> str | None:
    """The digest of the model in that file; None if it does not load."""
    try:
        return load_model(path).digest()
    except ModelError:
        return None
