import numpy as np
import pytest
from scipy import signal

from acquisition.virtual.brain import arc_gains
from acquisition.virtual.eyes import Eyes
from acquisition.virtual.participant import VirtualParticipant
from bci_online.messages.streams import Chunk
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig, VirtualSettings
from bci_online.protocol.schema import DEFAULT_CAP, Phase
from tests.paradigms.plans import cued_view

RATE_HZ = 256
COLUMN = {name: at for at, name in enumerate((*DEFAULT_CAP, "HEOG", "VEOG", "Photodiode"))}


def plan_of(name, **changes):
    paradigm = load_protocol(name).changed({"paradigm": changes}).paradigm
    view = cued_view(paradigm, Phase(task="cued", cue=0), 0, 0)
    return view, paradigm.plan(Trial(0, view), Display())


def watch(name, paradigm, **settings):
    """The epochs of one long trial, which options they lit, and the gaze."""
    participant = VirtualParticipant(Rig(virtual=VirtualSettings(eog=True, **settings)), "", seed=3, start=0.0)
    (view, plan), time, onsets, rendered = plan_of(name, **paradigm), 0.0, [], []
    participant.see(time, view, plan.stimulation)
    for span in plan.spans:
        for marker in span.markers:
            participant.notice(time, marker)
            onsets += [(round(time * RATE_HZ), marker.options[0])] if marker.event == "stimulus" else []
        rendered += participant.render(time)
        time += span.frames / 60
    rendered += participant.render(time + 1)
    streams = {role: Chunk.joined([chunk for its, chunk in rendered if its == role]) for role in ("eeg", "gaze")}
    epochs = np.array([streams["eeg"].values[first : first + 200].T for first, _ in onsets])
    return (
        epochs - epochs[:, :, :12].mean(axis=2, keepdims=True),
        np.array([lit for _, lit in onsets]),
        streams["gaze"].values,
    )


def effect(epochs, lit, channel, from_s, to_s):
    sizes = epochs[:, COLUMN[channel], round(from_s * RATE_HZ) : round(to_s * RATE_HZ)].mean(axis=1)
    return sizes[lit == 0].mean() - sizes[lit != 0].mean()


@pytest.mark.parametrize("name", ["center", "motion-center"])
def test_an_attended_stimulus_evokes_an_n200_and_a_p300_after_the_light(name):
    epochs, lit, _ = watch(name, {"repetitions": 99})
    assert effect(epochs, lit, "PO7", 0.2, 0.26) < -1.5
    assert effect(epochs, lit, "Pz", 0.36, 0.46) > 3
    assert np.argmax(epochs[:, -1].mean(axis=0) > epochs[:, -1].mean(axis=0).max() - 500) / RATE_HZ == pytest.approx(
        0.024, abs=0.005
    )


@pytest.mark.parametrize("settings", [{"attends": "never"}, {"lacks": ("p300", "n200")}])
def test_without_attention_or_the_response_there_is_no_difference(settings):
    epochs, lit, _ = watch("center", {"repetitions": 99}, **settings)
    assert abs(effect(epochs, lit, "Pz", 0.36, 0.46)) < 2.5


def test_the_n2pc_is_negative_opposite_the_attended_side():
    epochs, lit, _ = watch("yes-no", {"stimuli": 200})
    assert effect(epochs, lit, "PO8", 0.24, 0.3) - effect(epochs, lit, "PO7", 0.24, 0.3) < -3
    assert effect(epochs, lit, "HEOG", 0.35, 0.5) < 0


@pytest.mark.parametrize(
    ("settings", "distance_deg"),
    [
        ({"attention": "overt"}, (0, 1)),
        ({"attention": "covert"}, (7, 8)),
        ({"attention": "split"}, (7, 15)),
        ({"attention": "overt", "moves_eyes": False}, (7, 8)),
    ],
)
def test_the_gaze_follows_the_manner_of_attention(settings, distance_deg):
    *_, gaze = watch("hex-o-spell", {"repetitions": 10}, **settings)
    assert distance_deg[0] <= np.hypot(*(np.nanmedian(gaze, axis=0) - (0, 7.34))) <= distance_deg[1]


@pytest.mark.parametrize("chunks", [1, 7, 200])
def test_the_eyes_keep_every_look_however_much_is_asked_for_at_once(chunks):
    eyes = Eyes(VirtualSettings(strays_per_minute=0), 0.0, np.random.default_rng(0))
    for second in range(1, 200):
        eyes.look(second, (second, 0))
    points = np.concatenate([eyes.positions(times) for times in np.array_split(np.arange(200) + 0.5, chunks)])
    np.testing.assert_array_equal(points[:, 0], np.arange(200))


def test_an_arcs_response_falls_off_with_its_distance_from_the_gaze():
    shown = plan_of("cvep-ring")[1].stimulation
    near, further, centre = (arc_gains(shown.lights_deg, (0, y), 1.0) for y in (20, 15, 0))
    assert near[0] > further[0] > centre[0] > near[2]
    assert centre == pytest.approx([centre[0]] * 4, rel=1e-3)


@pytest.mark.parametrize("rate_hz", [125, 2048])
def test_the_background_is_pink_and_correlated_with_alpha_hum_and_blinks_at_any_rate(rate_hz):
    participant = VirtualParticipant(Rig(virtual=VirtualSettings(rate_hz=rate_hz)), "", seed=0, start=0.0)
    rendered = [participant.render(until) for until in range(1, 61)]
    eeg, gaze = (Chunk.joined([dict(each)[role] for each in rendered]).values for role in ("eeg", "gaze"))
    power = signal.welch(eeg[:, COLUMN["Oz"]], rate_hz, nperseg=rate_hz)[1]
    assert 5 < power[2] < 15
    assert power[2] > 2 * power[6] > 4 * power[30]
    assert power[9:12].max() > 1.5 * power[6]
    assert power[50] > 1.5 * power[45]
    correlations = np.corrcoef(eeg.T)[COLUMN["PO7"]]
    assert correlations[COLUMN["P7"]] > correlations[COLUMN["P8"]] + 0.3
    assert 0 < np.isnan(gaze).mean() < 0.1
