"""Builds the streams of a lab, with and without its faults."""

import json
from itertools import pairwise

import numpy as np

from bci_online.decoders.contract import Preprocessing
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.recording.xdf_writer import XdfWriter
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.input_streams import InputStreams

START = 1000.0
MARKERS = StreamInfo.of_text("Stimuli", "Markers")
WIDE_BAND = Preprocessing(low_hz=None, high_hz=40.0, rate_hz=100.0, order=2)


def eeg_info(labels=("Cz", "Pz"), rate_hz=250.0, unit="microvolts", **changes):
    fields = {"name": "Amplifier", "type": "EEG", "rate_hz": rate_hz} | changes
    return StreamInfo(channels=tuple(Channel(label, unit) for label in labels), **fields)


def clock(seconds, rate_hz=250.0):
    return START + np.arange(round(seconds * rate_hz)) / rate_hz


def noise(times, channels=2, size_uv=10.0, seed=0):
    return Chunk(times, size_uv * np.random.default_rng(seed).standard_normal((len(times), channels)))


def in_bursts(times, size, jitter_s=0.0, backdated=False, seed=0):
    """Stamps taken when each burst arrives. A backdated burst counts back from there, as LSL's push_chunk does."""
    burst = np.arange(len(times)) // size
    late_s = np.random.default_rng(seed).exponential(jitter_s, burst[-1] + 1)[burst]
    return (times if backdated else times[np.minimum((burst + 1) * size, len(times)) - 1]) + late_s


def marker_chunk(timed):
    """From pairs of a time and a marker's fields or text."""
    texts = [[each if isinstance(each, str) else json.dumps(each)] for _, each in timed]
    return Chunk(np.array([time for time, _ in timed], dtype=float), np.array(texts, dtype=object))


def erp_trial(number, first, flashes=12, soa_s=0.2, options=3, target=None):
    start = {"event": "trial_start", "trial": number, "options": list("ABCDEF"[:options]), "target": target}
    shown = [
        (first + at * soa_s, {"event": "stimulus", "trial": number, "options": [at % options]}) for at in range(flashes)
    ]
    return [(first - 0.1, start), *shown, (first + flashes * soa_s, {"event": "trial_end", "trial": number})]


def cvep_trial(number, first, cycles=3, bits=60):
    codes = ["".join(str(bit) for bit in np.random.default_rng(seed).integers(2, size=bits)) for seed in (1, 2)]
    start = {"event": "trial_start", "trial": number, "kind": "cvep", "options": ["0", "1"], "codes": codes}
    shown = [(first + at * bits / 60, {"event": "cycle", "trial": number, "index": at}) for at in range(cycles)]
    end = (first + cycles * bits / 60, {"event": "trial_end", "trial": number})
    return [(first, start | {"bit_rate": 60}), *shown, end]


def pieces(chunk, sizes):
    """The chunk in parts of these sizes, over and over."""
    edges = np.cumsum([0, *sizes * (len(chunk) // sum(sizes) + 1)])
    return [chunk[start:stop] for start, stop in pairwise(edges) if start < len(chunk)]


def arrivals(streams, sizes=(50,), delays_s=None):
    """Each role's chunk in pieces, in the order in which they reach a computer that gets each role that much late."""
    timed = []
    for role, chunk in streams.items():
        parts = pieces(chunk, list(sizes) if role in ("eeg", "gaze") else [1])
        times = np.maximum.accumulate([part.stamps[-1] for part in parts]) + (delays_s or {}).get(role, 0.0)
        timed += [(time, role, part) for time, part in zip(times, parts, strict=True)]
    return [(role, part) for _, role, part in sorted(timed, key=lambda each: each[0])]


def cutting_intake(info, rig=None, preprocessing=WIDE_BAND, channels=("Cz", "Pz"), **others):
    inputs = InputStreams({"eeg": info, **others}, rig or Rig(), Display())
    inputs.cut_for(FrontEnd(preprocessing, channels, fitted_on=channels))
    return inputs


def steps_of(inputs, fed):
    return [*(step for role, chunk in fed for step in inputs.feed(role, chunk)), *inputs.epocher.finish()]


def write_xdf(path, streams, offsets=None, parts=20):
    """`streams` pairs each StreamInfo with its samples; `offsets` maps a stream's position to its clock offsets."""
    with XdfWriter(path) as writer:
        ids = [writer.add_stream(info) for info, _ in streams]
        for at, measured in (offsets or {}).items():
            for time, offset_s in measured:
                writer.add_offset(ids[at], time, offset_s)
        for part in range(parts):
            for stream_id, (_, chunk) in zip(ids, streams, strict=True):
                writer.add_samples(stream_id, chunk[len(chunk) * part // parts : len(chunk) * (part + 1) // parts])
            writer.flush()
    return path
