"""Each shipped rig against stand-in outlets that send what its app's source code sends by default."""

import time
from contextlib import closing

import numpy as np
import pytest

from acquisition.lsl_source import LslSource
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.protocol.documents import shipped_names
from bci_online.protocol.rig import SHIPPED, load_rig
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.input_streams import ROLES, InputStreams
from bci_online.signals.montage import Montage
from bci_online.signals.roles import find_stream
from bci_online.transport.lsl import Outlet, local_clock
from tests.synthetic import WIDE_BAND, marker_chunk, steps_of

RATE_HZ, LAG_S = 500.0, 0.024
TIMES = np.arange(2000) / RATE_HZ
FLIPS = 1.501 + 0.2 * np.arange(8)
LIGHT = ((TIMES[:, None] >= FLIPS + LAG_S) & (TIMES[:, None] < FLIPS + LAG_S + 0.05)).any(axis=1)
ACTICAP = "Fp1 Fz F3 F7 F9 FC5 FC1 C3 T7 CP5 CP1 Pz P3 P7 P9 O1 Oz O2 P10 P8 P4 CP2 CP6 T8 C4 Cz FC2 FC6 F10 F8 F4 Fp2"
NUMBERS = [str(number) for number in range(1, 17)]
RIGHT_AND_UP_DEG = {"eyelink": (5.05, 2.84)}  # a tenth of the screen each way; the others have 1280 by 1024 pixels


def amplifier(name="Amplifier", labels=DEFAULT_CAP, extra=None, at=None):
    """`extra` is a further channel with its values."""
    channels = [Channel(label, "microvolts", "EEG") for label in labels]
    values = np.random.default_rng(0).normal(0, 10, (len(TIMES), len(channels)))
    if extra:
        at = len(channels) if at is None else at
        channels.insert(at, extra[0])
        values = np.insert(values, at, extra[1], axis=1)
    return StreamInfo(name, "EEG", tuple(channels), RATE_HZ), Chunk(TIMES, values.astype(np.float32))


def edges(name, form, levels=LIGHT):
    changes = np.flatnonzero(np.diff(levels)) + 1
    texts = np.array([[form.format(int(level))] for level in levels[changes]], dtype=object)
    return StreamInfo.of_text(name, "Markers"), Chunk(TIMES[changes], texts)


def tracker(name, kind, sample, unit=""):
    info = StreamInfo(name, kind, tuple(Channel(label, unit) for label in sample), 100.0, "double64")
    return info, Chunk(TIMES[::5], np.tile(np.array(list(sample.values()), float), (len(TIMES[::5]), 1)))


EYELINK = {"leftEyeX": 0, "leftEyeY": 0, "rightEyeX": 1152, "rightEyeY": 432, "leftPupilArea": 0, "rightPupilArea": 900}
EYELINK |= {"pixelsPerDegreeX": 38, "pixelsPerDegreeY": 38, "eyelink_timestamp": 1e6, "LSL_timestamp": 1e3}
TOBII_PRO = {"left_x": 0.6, "left_y": 0.4, "left_pupil": 3, "right_x": np.nan, "right_y": np.nan, "right_pupil": np.nan}
TOBIILSL = {"device_time_stamp": 1e9} | {f"other_{at}": 1 for at in range(26)}
TOBIILSL |= {f"{eye}_gaze_point_on_display_area_{at}": (0.6, 0.4)[at] for eye in ("left", "right") for at in (0, 1)}
PUPIL = {"confidence": 0.9, "norm_pos_x": 0.55, "norm_pos_y": 0.55, "diameter0_2d": 30}
SOCKETS = [f"A{at}" for at in range(1, 33)]

# The rig, what its app sends, and whether that shows the light or the gaze.
APPS = {
    "actiCHamp": ("actichamp", [amplifier("actiCHamp-1", ACTICAP.split()), edges("actiCHampMarkers-1", "{}")], None),
    "actiCHamp with a photo sensor": (
        "actichamp",
        [amplifier("actiCHamp-1", ACTICAP.split(), (Channel("AUX_1", "microvolts", "AUX"), 9e5 * LIGHT))],
        "light",
    ),
    "g.USBamp": ("g-usbamp", [amplifier("g.USBamp", NUMBERS), edges("g.USBamp-Markers", "{:f}")], "light"),
    "g.USBamp with an inverting sensor": (
        "g-usbamp",
        [amplifier("g.USBamp", NUMBERS), edges("g.USBamp-Markers", "{:f}", ~LIGHT & (TIMES > 0))],
        "light",
    ),
    "g.NEEDaccess": (
        "g-usbamp",
        [amplifier("g.USBamp", NUMBERS, (Channel("Digital IOs", "unknown", "DigitalIOs"), LIGHT))],
        "light",
    ),
    "BioSemi": (
        "biosemi",
        [amplifier("BioSemi", SOCKETS, (Channel("Trig1", "microvolts", "Trigger"), 1_900_544 + LIGHT), 0)],
        "light",
    ),
    "EyeLink": ("eyelink", [amplifier(), tracker("EyeLink", "Gaze", EYELINK)], "gaze"),
    "Tobii Pro": ("tobii", [amplifier(), tracker("Tobii", "Gaze", TOBII_PRO)], "gaze"),
    "tobiilsl": ("tobii", [amplifier(), tracker("Tobii", "ET", TOBIILSL)], "gaze"),
    "Pupil Capture": ("pupil", [amplifier(), tracker("pupil_capture", "Gaze", PUPIL)], "gaze"),
    "Neon": ("pupil-neon", [amplifier(), tracker("Neon Gaze", "Gaze", {"x": 864, "y": 524}, "pixels")], None),
}


def check(app, infos, chunks, start=0.0):
    name, _, shows = APPS[app]
    rig = load_rig(name)
    cap, inputs = tuple(Montage.of(infos["eeg"], rig).eeg), InputStreams(infos, rig, rig.screen.display())
    inputs.cut_for(FrontEnd(WIDE_BAND, cap, (), cap))
    chunks = chunks | {"markers": marker_chunk([(start + flip, {"event": "stimulus"}) for flip in FLIPS])}
    onsets = [step.onset for step in steps_of(inputs, [(role, chunks[role]) for role in ROLES if role in chunks])]
    assert cap == (tuple(ACTICAP.split()) if name == "actichamp" else DEFAULT_CAP)
    assert [(each.usable, each.by_light) for each in onsets] == [(True, shows == "light")] * len(FLIPS)
    lags_s = [each.onset - each.time for each in onsets]
    np.testing.assert_allclose(lags_s, LAG_S * (shows == "light"), atol=0.003)
    gaze = pytest.approx(RIGHT_AND_UP_DEG.get(name, (5.0, 4.0)), abs=0.1) if shows == "gaze" else None
    assert [each.gaze_deg for each in onsets] == [gaze] * len(FLIPS)
    assert ["tracker.corners" in notice for notice in inputs.take_notices()] == [True] * (app == "Neon")


def test_every_shipped_rig_on_lsl_has_a_stand_in():
    rigs = {name: load_rig(name) for name in shipped_names(SHIPPED)}
    assert {name for name, rig in rigs.items() if rig.amplifier.source == "lsl"} == {each[0] for each in APPS.values()}


def receive(app, start, outlets):
    """Pushes each stream once its inlet is there, and returns what the rig's source makes of them."""
    name, streams, _ = APPS[app]
    wanted = streams[:1] if name == "actichamp" else streams
    unsent, infos, parts = list(zip(outlets, wanted, strict=False)), {}, {}
    with closing(LslSource(load_rig(name))) as source:
        deadline = time.monotonic() + 20
        while sum(len(part) for own in parts.values() for part in own) < sum(len(chunk) for _, chunk in wanted):
            assert time.monotonic() < deadline, source.problem()
            if unsent and all(outlet.has_consumers for outlet, _ in unsent):
                for outlet, (_, chunk) in unsent:
                    outlet.push(chunk.shifted(start))
                unsent = []
            for batch in source.poll(0.02):
                infos[batch.role] = batch.info
                parts.setdefault(batch.role, []).append(batch.chunk.shifted(batch.offset_s))
    return infos, {role: Chunk.joined(own) for role, own in parts.items()}


@pytest.mark.parametrize("app", APPS)
def test_a_rig_reads_its_apps_streams(app):
    name, streams, _ = APPS[app]
    found = {
        role: find_stream(role, [info for info, _ in streams], load_rig(name)) for role in ("eeg", "gaze", "light")
    }
    chosen = {role: streams[at] for role, at in found.items() if at is not None}
    check(app, {role: each[0] for role, each in chosen.items()}, {role: each[1] for role, each in chosen.items()})


@pytest.mark.live
@pytest.mark.parametrize(
    "app", ["actiCHamp with a photo sensor", "g.USBamp", "BioSemi", "EyeLink", "tobiilsl", "Pupil Capture", "Neon"]
)
def test_a_rig_reads_its_apps_outlets(app):
    start = local_clock()
    outlets = [Outlet(info, f"stand-in-{at}") for at, (info, _) in enumerate(APPS[app][1])]
    check(app, *receive(app, start, outlets), start)
