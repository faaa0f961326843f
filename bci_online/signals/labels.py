"""What channel labels say: which electrode, or that there is none."""

import re
from collections.abc import Iterable

from bci_online.messages.streams import Channel

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "M1": "TP9", "M2": "TP10", "A1": "TP9", "A2": "TP10"}
_SITE = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|[FCTPOI])(Z|\d{1,2})")
_TRIGGER = r"trig|^trg|^ttl|status|^sti|marker|^mrk|event|digital|^di[no]?[ _-]?\d*$"
_NOT_EEG = re.compile(
    _TRIGGER + r"|count|sample|index|packa?g?e|time|aux|spare|unused|^acc|gyro|batt|valid|photo|diode"
    r"|eog|ecg|ekg|emg|^-$|^exg?\d|^misc|^erg|^gsr|^resp|^temp|^pleth|^ppg|^spo2",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(r"(unknown|ch(an(nel)?)?|#)?[ _:-]?\d*", re.IGNORECASE)
_NUMBERED = re.compile(r"(#|EEG|EXG)[ _-]?(CH(ANNEL)?)?[ _-]?\d+")
_WITH_REFERENCE = re.compile(r"(?:EEG[ _:-]*)?([A-Z]+\d*)\s*(?:(?:[-–:/_(]|VS\.?\s)\s*(.+?)\)?)?")
_COUNTED_OR_DOTTED = re.compile(r"(?:EEG\.|(?:CH(?:AN(?:NEL)?)?)?[ _]?\d+[ _:.-]+)(\w+)", re.IGNORECASE)
_EARS = re.compile(r"[AM][12]|TP(9|10)")


def canonical(label: str) -> str:
    """The usual name of an electrode: `EEG t5-Ref` and `P7` both give `P7`. Any other label comes back in capitals."""
    bare = re.sub(r"^EEG[ _-]+|[ _-]+(REF|LE|AVG)$|\.+$", "", label.strip().upper())
    site = _SITE.fullmatch(_OLD_NAMES.get(bare, bare))
    return site[1].replace("FP", "Fp") + site[2].lower() if site else label.strip().upper()


def is_called_eeg(channel: Channel) -> bool:
    """Whether neither its type nor its label says that it is something else."""
    return channel.type.lower() in ("", "eeg", "data", "exg", "signal") and not _NOT_EEG.search(channel.label)


def is_called_trigger(channel: Channel) -> bool:
    """Whether its type or label says that it carries marker codes."""
    return any(re.search(_TRIGGER, text, re.IGNORECASE) for text in (channel.label, channel.type))


def are_numbered(names: Iterable[str]) -> bool:
    """Whether all these names only count the channels, and give no place on the head."""
    return all(map(_NUMBERED.fullmatch, names))


def electrode_names(labels: list[str]) -> list[str]:
    """A unique name for each EEG channel of one cap; #1, #2 and so on where the label is of no use."""
    labels = _without_reference([_without_prefix(label) for label in labels])
    # Where A3 follows A1 and A2, they are BioSemi's sockets and not ear lobes.
    names = [label.upper() if "A3" in labels else canonical(label) for label in labels]
    # M1 stands in for TP9 only on a cap that has no TP9.
    names = [
        label.upper() if label.upper() in _OLD_NAMES and names.count(name) > 1 else name
        for label, name in zip(labels, names, strict=True)
    ]
    unusable = [names.count(name) > 1 or bool(_PLACEHOLDER.fullmatch(name)) for name in names]
    return [f"#{at + 1}" if unusable[at] else name for at, name in enumerate(names)]


def _without_prefix(label: str) -> str:
    """`EEG.Pz`, `Ch3_Pz` and `3 Pz` are Pz."""
    found = _COUNTED_OR_DOTTED.fullmatch(label.strip())
    return found[1] if found and _is_site(found[1].upper()) else label


def _without_reference(labels: list[str]) -> list[str]:
    """`EEG Pz-CPz` is Pz where the cap has one reference, or the ears. In a bipolar chain it is neither site."""
    parts = [_WITH_REFERENCE.fullmatch(label.strip().upper()) for label in labels]
    pairs = {at: (each[1], each[2] or "") for at, each in enumerate(parts) if each and _is_site(each[1])}
    references = [other for _, other in pairs.values() if _is_site(other) and not _EARS.fullmatch(other)]
    common = max(sorted(set(references)), key=references.count, default="")
    is_shared = 2 * references.count(common) > len(references)
    sites = {
        at: site
        for at, (site, other) in pairs.items()
        if other not in references or (is_shared and other == common)
        if other or labels[at].upper().startswith("EEG")
    }
    all_sites = [sites.get(at, label.upper()) for at, label in enumerate(labels)]
    return [sites[at] if at in sites and all_sites.count(sites[at]) == 1 else label for at, label in enumerate(labels)]


def _is_site(name: str) -> bool:
    return bool(_SITE.fullmatch(_OLD_NAMES.get(name, name)))
