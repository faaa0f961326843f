"""Made-up EEG in µV, as epochs on each decoder's own time axis. It is independent of the virtual participant."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import lfilter

from bci_online.decoders.catalogue import RECIPES, build_decoder
from bci_online.decoders.contract import Example, TrialEpochs

CHANNELS = 6  # from the forehead to the back of the head
P300_MAP = np.array([0.1, 0.5, 1.0, 0.8, 0.3, 0.3])
VISUAL_MAP = np.array([0.0, 0.0, 0.1, 0.5, 1.0, 0.9])
LATERAL_MAP = np.array([0.0, 0.0, 0.0, 0.2, 1.0, -1.0])
BLINK_MAP = np.array([1.0, 0.5, 0.25, 0.12, 0.05, 0.05])
MIXING = 0.6 ** np.abs(np.arange(CHANNELS) - np.arange(CHANNELS)[:, None])
BIT_RATE = 60
CODES = np.random.default_rng(0).integers(2, size=(6, 30)).astype(np.int8)


def times_s(name):
    spec = RECIPES[name].preprocessing
    stop_s = CODES.shape[1] / BIT_RATE if RECIPES[name].kind == "cvep" else spec.stop_s
    return spec.start_s + np.arange(round((stop_s - spec.start_s) * spec.rate_hz)) / spec.rate_hz


def noise(rng, n_epochs, times):
    """About 5 µV, correlated over channels and for about 30 ms."""
    memory = np.exp(-(times[1] - times[0]) / 0.03)
    white = rng.standard_normal((n_epochs, CHANNELS, len(times) + 12))
    return 4 * MIXING @ lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)[..., 12:]


def bump(times, peak_s, width_s):
    return np.exp(-0.5 * ((times - np.asarray(peak_s)[..., None, None]) / width_s) ** 2)


def erp_trial(rng, name, target, *, size=1.0, rounds=5, jitter_s=0.0, gaze=None, tracked=False):
    """Six options. The attended one evokes a P300, and the one under the `gaze` an early visual response."""
    times, order = times_s(name), np.concatenate([rng.permutation(6) for _ in range(rounds)])
    epochs = noise(rng, len(order), times)
    p300 = 5.5 * size * P300_MAP[:, None] * bump(times, 0.4 + jitter_s * rng.standard_normal(len(order)), 0.04)
    epochs += (order == target)[:, None, None] * p300
    epochs -= (order == gaze)[:, None, None] * 8 * VISUAL_MAP[:, None] * bump(times, 0.18, 0.03)
    looked_at = (order == gaze).astype(float) if tracked else np.full(len(order), np.nan)
    return TrialEpochs("erp", epochs, np.eye(6)[order], looked_at, times[-1] + 0.2 * np.arange(len(order)))


def n2pc_trial(rng, name, target, *, size=1.0, rounds=5, colour=0.0):
    """`colour` is a lateral response to the first option's symbol, whether it is attended or not."""
    times, sides = times_s(name), rng.permutation([1.0, -1.0] * rounds)
    attended = 0 if target is None else (1, -1)[target]
    wave = 1.4 * LATERAL_MAP[:, None] * bump(times, 0.25, 0.035)
    epochs = noise(rng, len(sides), times) + sides[:, None, None] * (attended * size + colour) * wave
    unknown, end_s = np.full(len(sides), np.nan), times[-1] + 0.8 * np.arange(len(sides))
    return TrialEpochs("n2pc", epochs, np.column_stack([sides, -sides]), unknown, end_s)


def code_response(code, times):
    """The steady response to a code's rising edges."""
    cycle_s = len(code) / BIT_RATE
    since_s = (times - np.flatnonzero(code > np.roll(code, 1))[:, None] / BIT_RATE) % cycle_s
    return VISUAL_MAP[:, None] * (bump(since_s, 0.1, 0.012) - bump(since_s, 0.07, 0.012)).sum(axis=0)


def cvep_trial(rng, name, target, *, size=1.0, rounds=3, codes=CODES, ring=False):
    """Someone who attends to nothing sees a little of every light."""
    times = times_s(name)
    seen = [code_response(code, times) for code in (codes if target is None else codes[[target]])]
    epochs = noise(rng, rounds, times) + 4.5 * size * np.mean(seen, axis=0)
    classes = tuple(str(at) if ring else "".join(map(str, code)) for at, code in enumerate(codes))
    end_s = times[-1] + codes.shape[1] / BIT_RATE * np.arange(rounds)
    design, unknown = np.zeros((rounds, len(codes))), np.full(rounds, np.nan)
    return TrialEpochs("cvep", epochs, design, unknown, end_s, classes, codes, BIT_RATE, shared_lights=ring)


def n_options(name):
    return 2 if RECIPES[name].kind == "n2pc" else 6


def make_trial(rng, name, target, **settings):
    """`target` is None if nothing is attended."""
    make = {"erp": erp_trial, "n2pc": n2pc_trial, "cvep": cvep_trial}[RECIPES[name].kind]
    return make(rng, name, target, **settings)


def make_examples(name, count, seed, **settings):
    rng, targets = np.random.default_rng(seed), [at % n_options(name) for at in range(count)]
    return [Example(make_trial(rng, name, target, **settings), target) for target in targets]


def with_epochs(examples, change):
    """`change` edits a copy of each trial's epochs in place."""
    copies = [Example(replace(each.trial, epochs=each.trial.epochs.copy()), each.target) for each in examples]
    for each in copies:
        change(each.trial.epochs)
    return copies


def first_epochs(trial, count):
    fields = {name: getattr(trial, name)[:count] for name in ("epochs", "design", "looked_at", "end_s")}
    return replace(trial, **fields)


def fit(name, examples):
    decoder = build_decoder(name)
    return decoder, decoder.fit(examples)


@cache
def trained(name):
    """A decoder after an ordinary calibration, shared between tests."""
    return fit(name, make_examples(name, 30, seed=1))[0]


def evidence_of(decoder, trial):
    return decoder.evidence(trial, decoder.score(trial))


def accuracy(decoder, examples):
    return np.mean([evidence_of(decoder, each.trial).argmax() == each.target for each in examples])


def first_sure(decoder, trial, confidence=0.95):
    """The option whose posterior first reaches the confidence, or None. Attending at all is an even bet."""
    scores = decoder.score(trial)
    for count in range(1, len(scores) + 1, 1 + len(scores) // 20):
        weighted = decoder.evidence(first_epochs(trial, count), scores[:count]) - np.log(trial.design.shape[1])
        if weighted.max() - np.logaddexp.reduce([*weighted, 0]) >= np.log(confidence):
            return int(weighted.argmax())
    return None
