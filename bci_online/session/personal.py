"""A protocol as one participant gets it: in their language, and with their own settings and words."""

from collections.abc import Sequence
from typing import Any

from bci_online.protocol.schema import Protocol
from bci_online.session.participants import Profile
from bci_online.wording import Wording, known_language, wording_of


def personalized(protocol: Protocol, profile: Profile) -> Protocol:
    """The protocol with what the profile sets. Size, contrast and pace reach only a guided one, so no published one."""
    speller = {
        "language": profile.language,
        "needs": profile.needs,
        "words": _joined(protocol.speller.words, profile.names),
        "phrases": _joined(protocol.speller.phrases, profile.phrases),
    }
    looks = profile.model_dump(include={"size", "contrast", "pace"}, exclude_defaults=True)
    changes = {
        "speller": {name: value for name, value in speller.items() if value is not None},
        "decision": {"confidence": profile.confidence} if profile.confidence else {},
        "presentation": looks if protocol.presentation.guided else {},
    }
    return in_language(protocol.changed(changes))


def in_language(protocol: Protocol, language: str | None = None) -> Protocol:
    """The protocol in this language, or its own. The shipped words and questions are translated; a user's own stay."""
    if language is not None:
        protocol = protocol.changed({"speller": {"language": known_language(language)}})
    wording = wording_of(protocol.speller.language)
    if not wording.translations:
        return protocol
    values = protocol.model_dump()
    values["speller"]["needs"] = _translated(protocol.speller.needs, wording)
    labels = _translate_labels(values["paradigm"], wording)
    for phase in values["phases"].values():
        labels |= _translate_labels(phase["paradigm"], wording)
        if protocol.presentation.guided:  # a published text is part of its study's design
            phase["text"] = wording.translated(phase["text"])
        for each in phase["questions"]:
            each["question"] = wording.translated(each["question"])
    for action in ("call", "rest"):
        words = values["menu"][action]
        values["menu"][action] = [wording.translated(each) if each.casefold() in labels else each for each in words]
    return Protocol.model_validate(values)


def _translate_labels(paradigm: dict[str, Any], wording: Wording) -> set[str]:
    """Translates the words of a paradigm's menu in place, and returns them as they were, in lower case."""
    if labels := paradigm.get("labels") or ():
        paradigm["labels"] = _translated(labels, wording)
    return {label.casefold() for label in labels}


def _translated(words: Sequence[str], wording: Wording) -> tuple[str, ...]:
    return tuple(map(wording.translated, words))


def _joined(first: Sequence[str], second: Sequence[str]) -> tuple[str, ...]:
    return (*first, *(each for each in second if each not in first))
