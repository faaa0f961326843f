"""What is wrong with each electrode, judged from a few seconds of raw EEG."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
from scipy import signal

from bci_online.decoders.contract import Floats
from bci_online.messages.events import Finding

Quality = Literal["good", "flat", "railed", "noisy", "hum", "bridged"]

FLAT_UV = 0.2  # from 2 to 38 Hz, as is NOISY_UV
RAIL_UV = 80_000.0
NOISY_UV = 75.0
NOISY_TO_MEDIAN_RATIO = 5.0  # of a channel's size to that of the median channel
HUM_UV = 30.0
NAMED_CHANNELS = 8
BRIDGED_SHARE = 0.002  # of a channel's power that is left in its difference from another

REMEDIES: dict[Quality, str] = {
    "flat": "Check that the electrode is plugged in.",
    "railed": "The electrode has no contact. Part the hair and add gel.",
    "noisy": "Add gel, fix the cable, and let the jaw and neck relax.",
    "hum": "Add gel, check the ground electrode, and move power cables away.",
    "bridged": "Gel joins it to a neighbour. Wipe between them.",
}


def judge_channels(microvolts: Floats, rate_hz: float, mains_hz: float = 50.0) -> list[Quality]:
    """A verdict for each channel of (samples, channels) in µV, a second or more."""
    missing = np.isfinite(microvolts).mean(axis=0) < 0.5
    raw = np.stack([_without_holes(channel) for channel in microvolts.T]).T  # each channel contiguous, for speed
    window = signal.windows.hann(len(raw))[:, None]
    ramp = np.linspace(-1, 1, len(raw))[:, None]
    centred = raw - raw.mean(axis=0)
    spectrum = np.fft.rfft((centred - ramp * (ramp * centred).sum(axis=0) / (ramp**2).sum()) * window, axis=0)
    spectrum *= np.sqrt(2 / (len(raw) * (window**2).sum()))
    hz = np.fft.rfftfreq(len(raw), 1 / rate_hz)
    band = spectrum[(hz >= 2) & (hz <= 38)]
    size_uv, hum_uv = np.linalg.norm(band, axis=0), np.linalg.norm(spectrum[abs(hz - mains_hz) <= 1.5], axis=0)
    pinned = np.maximum((raw == raw.max(axis=0)).mean(axis=0), (raw == raw.min(axis=0)).mean(axis=0)) > 0.2
    flat = missing | (size_uv < FLAT_UV)
    verdicts: dict[Quality, np.ndarray] = {
        "railed": pinned & ((np.abs(raw).max(axis=0) > RAIL_UV) | (size_uv > NOISY_UV)),
        "flat": flat,
        "noisy": size_uv
        > min(NOISY_UV, NOISY_TO_MEDIAN_RATIO * np.median(size_uv[~flat]) if (~flat).any() else NOISY_UV),
        "hum": hum_uv > HUM_UV,
        "bridged": _bridged(band),
    }
    return [next((name for name, holds in verdicts.items() if holds[at]), "good") for at in range(raw.shape[1])]


def judge_electrodes(verdicts: Mapping[str, str]) -> Finding:
    """One finding from each channel's verdict, with a remedy for each fault."""
    faults = {fault: [name for name, own in verdicts.items() if own == fault] for fault in REMEDIES}
    lines = [f"{fault.capitalize()}: {' '.join(names)}. {REMEDIES[fault]}" for fault, names in faults.items() if names]
    if not lines:
        return Finding(topic="Channels", severity="ok", cause=f"All {len(verdicts)} look good: {' '.join(verdicts)}.")
    is_dead = len(faults["flat"]) + len(faults["railed"]) == len(verdicts)
    return Finding(topic="Channels", severity="alarm" if is_dead else "warning", cause=" ".join(lines))


def named(channels: Sequence[str], holds: Iterable[bool]) -> str:
    """The electrodes for which something holds, as a carer finds them on the cap."""
    names = [name for name, each in zip(channels, holds, strict=True) if each]
    if len(names) == len(channels):
        return "every electrode"
    more = f" and {len(names) - NAMED_CHANNELS} more" * (len(names) > NAMED_CHANNELS)
    return f"the electrode{'s' * (len(names) > 1)} {', '.join(names[:NAMED_CHANNELS])}{more}"


def _without_holes(channel: Floats) -> Floats:
    """Zeros in place of NaN would be steps as large as the electrode's offset."""
    if len(known := np.flatnonzero(np.isfinite(channel))) == len(channel):
        return channel.astype(float)
    return np.interp(np.arange(len(channel)), known, channel[known]) if len(known) else np.zeros(len(channel))


def _bridged(band: np.ndarray) -> np.ndarray:
    products = (band.conj().T @ band).real
    powers = np.diag(products)
    differences = powers[:, None] + powers[None, :] - 2 * products
    np.fill_diagonal(differences, np.inf)
    # Against the typical difference too, because noise at the reference makes all channels alike.
    typical = np.median(differences) if len(powers) > 3 else np.inf
    return differences.min(axis=1) < np.minimum(BRIDGED_SHARE * powers, 0.02 * typical)
