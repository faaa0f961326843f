"""Photosensitivity: what a protocol exposes the eyes to, and who may be shown it."""

from bci_online.errors import SettingsError
from bci_online.health.equipment import GUIDELINE_FLASHES_PER_S
from bci_online.paradigms.base import Exposure
from bci_online.paradigms.geometry import Display
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.schema import Protocol
from bci_online.session.participants import Participant

SCREENING_QUESTION = (
    "Has a clinician confirmed that this participant has no epilepsy, no history of seizures, and no seizures from "
    "flashing light in the close family?"
)


def exposure_of(protocol: Protocol, display: Display | None = None) -> Exposure:
    """The rate and area of the protocol's strongest paradigm: on this display, or without one as it is set."""
    tried = [(load_protocol(name).paradigm, phase) for phase in protocol.phases.values() for name in phase.candidates]
    paradigms = [each for each, phase in tried if each.kind != "cvep" or phase.allow_ring] or [protocol.paradigm]
    paradigms = [each.adjusted(protocol.presentation.size, protocol.presentation.pace) for each in paradigms]
    exposures = [each.exposure_on(display) if display else each.exposure() for each in paradigms]
    return max(exposures, key=lambda each: each.flashes_per_s * each.area_deg2)


def exposure_in_words(protocol: Protocol, display: Display | None = None) -> str:
    """`exposure_of` the protocol, for the operator."""
    exposure = exposure_of(protocol, display)
    above = (
        f", above the guideline of {GUIDELINE_FLASHES_PER_S:g},"
        if exposure.flashes_per_s > GUIDELINE_FLASHES_PER_S
        else ""
    )
    area = f"{exposure.area_deg2:.0f}" if exposure.area_deg2 >= 2 else f"{exposure.area_deg2:.2g}"
    return f"{exposure.flashes_per_s:.1f} stimuli a second{above} over {area} square degrees"


def require_screening(participant: Participant, protocol: Protocol) -> None:
    """Raise unless the participant's photosensitivity screening is recorded."""
    if not (profile := participant.profile).is_screened:
        found = f" ('{profile.screened_on[:60]}' is no date such as 2026-01-31)" if profile.screened_on else ""
        raise SettingsError(
            f"No photosensitivity screening is recorded for {participant.id}{found}, and {protocol.name} shows "
            f"{exposure_in_words(protocol)}. {SCREENING_QUESTION} If so, record it in the console or with --screened."
        )
