"""Every setting with its default and its help text, as Markdown. The manual's page of settings is this text."""

import json
from collections.abc import Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from bci_online.decoders.catalogue import DECODERS
from bci_online.paradigms.base import Paradigm
from bci_online.paradigms.catalogue import paradigms
from bci_online.paradigms.six_elements import SixElements
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Phase, Protocol
from bci_online.settings import Settings, choices_of

INTRODUCTION = """# Settings

`bci-online protocols --settings` prints this page.
Protocols and rigs are YAML; `extends: NAME` starts from another file.
"""


def settings_reference() -> str:
    """Every setting with its default and help text, as Markdown."""
    own = [
        _table(
            f"Paradigm `{name}`", _rows(each, "paradigm.", SixElements if issubclass(each, SixElements) else Paradigm)
        )
        for name, each in paradigms().items()
    ]
    decoders = [f"| `{name}` | {method.kind} | {method.summary} |" for name, method in DECODERS.items()]
    return "\n".join(
        [
            INTRODUCTION,
            _table("Protocol", _rows(Protocol)),
            _table("Each phase", _rows(Phase, "phases.NAME.")),
            _table("Every paradigm", _rows(Paradigm, "paradigm.")),
            _table("Every paradigm with six elements", _rows(SixElements, "paradigm.", Paradigm)),
            *own,
            "\n".join(["## Decoders\n", "| Name | Trials | Method |", "|---|---|---|", *decoders, ""]),
            _table("Rig", _rows(Rig)),
        ]
    ).rstrip()


def _table(title: str, rows: Iterator[str]) -> str:
    return "\n".join([f"## {title}\n", "| Setting | Default | Meaning |", "|---|---|---|", *rows, ""])


def _rows(model: type[BaseModel], prefix: str = "", parent: type[BaseModel] = Settings) -> Iterator[str]:
    """Leaves out what is inherited unchanged from the parent, which has its own table."""
    for name, field in model.model_fields.items():
        inherited = parent.model_fields.get(name)
        if isinstance(field.default, Settings):
            yield from _rows(type(field.default), f"{prefix}{name}.")
        elif inherited is None or inherited.default != field.default:
            choices = ", ".join(f"`{each}`" for each in choices_of(field.annotation) if isinstance(each, str))
            meaning = f"{field.description} From: {choices}." if choices else field.description
            yield f"| `{prefix}{name}` | {_default(field)} | {meaning} |"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "" if field.default in (None, "", (), {}) else f"`{json.dumps(field.default).replace(chr(34), '')}`"
