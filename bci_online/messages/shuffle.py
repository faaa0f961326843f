"""Secret option numbers. In a stream the most-flashed option is the one that is meant, and LSL is open to all."""

from bci_online.messages.display import Plan, Span
from bci_online.messages.markers import Key, Marker, Stimulus, TrialStart


def shuffled(plan: Plan, key: Key) -> Plan:
    """The plan with option i called key[i] in its markers."""

    def renumbered(spans: tuple[Span, ...]) -> tuple[Span, ...]:
        return tuple(
            span.model_copy(update={"markers": tuple(_renumbered(each, key) for each in span.markers)})
            if span.markers
            else span
            for span in spans
        )

    stream, seen = plan.stream, plan.stimulation
    return plan.model_copy(
        update={
            "spans": renumbered(plan.spans),
            "stream": stream and stream.model_copy(update={"flashes": tuple(map(renumbered, stream.flashes))}),
            "stimulation": seen and seen.model_copy(update={"key": key}),
        }
    )


def unshuffled(marker: Marker, key: Key | None) -> Marker:
    """The marker as it was before this key was applied. One that the key does not fit is left as it is."""
    if key is None:
        return marker
    return _renumbered(marker, tuple(sorted(range(len(key)), key=key.__getitem__)))


def _renumbered(marker: Marker, key: Key) -> Marker:
    if isinstance(marker, Stimulus) and all(option < len(key) for option in marker.options):
        return marker.model_copy(update={"options": tuple(key[option] for option in marker.options)})
    if isinstance(marker, TrialStart) and marker.target is not None and len(marker.options) == len(key):
        return marker.model_copy(update={"target": key[marker.target]})
    return marker
