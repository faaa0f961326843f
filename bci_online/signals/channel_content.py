"""Tells from their samples which channels hold no EEG, whatever they are called."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from bci_online.decoders.contract import Floats
from bci_online.signals.spectra import band_sizes, band_spectra

Content = Literal["eeg", "constant", "codes", "counter", "floating", "shorted", "unconnected"]
Mask = NDArray[np.bool_]

DESCRIPTIONS: dict[Content, str] = {
    "constant": "constant",
    "codes": "steps between a few values, as marker codes do",
    "counter": "a counter or clock",
    "floating": "far larger than the EEG, as an input without an electrode is",
    "shorted": "far smaller than the EEG, as a shorted or unused input is",
    "unconnected": "noise that shares nothing with the EEG, as from a spare input",
}
PLAUSIBLE_UV = (0.4, 100.0)
SIZE_GAP = 8.0  # between groups of channels
OUTLYING = 10.0  # from the EEG's median size
LINKED = 0.2  # electrodes on one head correlate by 0.3 or more with some other
WELL_LINKED = 0.55
LEAST_WINDOWS = 8  # for a weak correlation to mean anything


def classify_channels(windows: Floats, rate_hz: float) -> list[Content]:
    """What each channel holds, from (windows, samples, channels) of about a second each, in the declared µV.

    Sizes count against the other channels, so a wrong unit changes nothing.
    """
    with np.errstate(all="ignore"):
        windows = _filled(windows.astype(float))
        contents = [_stepping(windows[:, :, at]) for at in range(windows.shape[2])]
        if analogue := [at for at, content in enumerate(contents) if content == "eeg"]:
            for at, content in zip(analogue, _by_spectrum(windows[:, :, analogue], rate_hz), strict=True):
                contents[at] = content
    return contents


def _filled(windows: Floats) -> Floats:
    known = np.abs(windows) < 1e30
    level = np.where(known, windows, 0).sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    return np.where(known, windows, level)


def _stepping(channel: Floats) -> Content:
    steps = np.diff(channel, axis=1)
    moves = steps[steps != 0]
    if not len(moves):
        return "constant"
    usual = np.median(moves)
    if len(moves) >= 4 * len(channel) and ((moves > 0).mean() > 0.99 or (moves == usual).mean() > 0.7):
        return "counter"
    if len(moves) > 0.3 * steps.size:
        return "eeg"
    # Coarsely rounded EEG rests too, but it wanders over many values in the smallest steps.
    levels, counts = np.unique(channel, return_counts=True)
    is_wandering = len(levels) > 8 and np.mean(np.abs(moves) < 1.5 * np.diff(levels).min()) > 0.8
    if is_wandering and counts.max() < channel.size / 2:
        return "eeg"
    return "codes" if len(levels) <= 256 else "constant" if len(moves) < 0.1 * steps.size else "eeg"


def _by_spectrum(windows: Floats, rate_hz: float) -> list[Content]:
    spectra = band_spectra(windows, rate_hz)
    low, high = np.median(band_sizes(spectra), axis=1)
    sizes, tilts = np.hypot(low, high), 2 * (low / high) ** 2  # white noise has a tilt of 1
    links = _strongest_correlations(spectra)
    linked = links > max(LINKED, 0.9 / np.sqrt(len(windows)))
    core = _likeliest_group(sizes, linked, tilts > 1.6)
    ratios = sizes / np.median(sizes[core])
    near = (ratios > 1 / OUTLYING) & (ratios < OUTLYING)
    stray = np.zeros(len(sizes), bool)
    if len(windows) >= LEAST_WINDOWS and (among := links[linked & near]).size >= 2:
        is_white, is_off = (tilts > 0.6) & (tilts < 1.6), np.abs(np.log(ratios)) > np.log(4)
        is_telling = len(among) >= 3 or np.median(among) > WELL_LINKED  # a few dry electrodes may share little
        is_close_knit = len(among) >= 3 and np.median(among) > WELL_LINKED
        stray = (links < LINKED) & (((is_white | is_off) & is_telling) | is_close_knit)
    verdicts: dict[Content, Mask] = {"floating": ratios >= OUTLYING, "shorted": ~near, "unconnected": stray}
    return [next((name for name, holds in verdicts.items() if holds[at]), "eeg") for at in range(len(sizes))]


def _strongest_correlations(spectra: NDArray[np.complex128]) -> Floats:
    """(channels,): with any other channel. Each window counts alike, so that an artefact links nothing."""
    even = np.nan_to_num(spectra / np.linalg.norm(spectra, axis=1, keepdims=True)).reshape(-1, spectra.shape[2])
    correlations = np.abs((even.conj().T @ even).real) / len(spectra)
    np.fill_diagonal(correlations, 0)
    return correlations.max(axis=1)


def _likeliest_group(sizes: Floats, linked: Mask, coloured: Mask) -> NDArray[np.intp]:
    """Of the groups of like size, the one that most resembles EEG, however few its channels. Else the smallest."""
    order = np.argsort(sizes)
    groups = np.split(order, np.flatnonzero(sizes[order][1:] > SIZE_GAP * sizes[order][:-1]) + 1)

    def merit(group: NDArray[np.intp]) -> float:
        is_plausible = PLAUSIBLE_UV[0] < np.median(sizes[group]) < PLAUSIBLE_UV[1]
        is_alone = len(group) == 1 and len(sizes) > 3
        likeness = 2 * linked[group].mean() + coloured[group].mean() + 1.5 * is_plausible - 2 * is_alone
        tiebreak = 0.1 * len(group) / len(sizes) + 0.2 * (sizes[group[0]] == sizes.min())
        return float(likeness + tiebreak) if sizes[group].any() else -np.inf

    return max(groups, key=merit)
