import os
import queue
import select
import signal
import subprocess
import sys
import time
import wave
from ctypes.util import find_library
from pathlib import Path

import numpy as np
import psutil
import pytest

from bci_online.app.runtime.voice import Voice

TIMEOUT_S = 30

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="stands in for the sound players of Linux")
needs_espeak = pytest.mark.skipif(find_library("espeak-ng") is None, reason="espeak-ng is not installed")


class Loudspeaker:
    """A stand-in for aplay that keeps what it is given, and announces each sound through a named pipe."""

    def __init__(self, folder):
        self.folder = folder
        os.mkfifo(folder / "played")
        self.pipe = os.fdopen(os.open(folder / "played", os.O_RDWR), "rb", buffering=0)

    def install(self, then="exit 0"):
        player = self.folder / "aplay"
        player.write_text(f'#!/bin/sh\ncd "{self.folder}"\n/bin/cp "$1" $$.wav\necho $$ $PPID >played\n{then}\n')
        player.chmod(0o755)

    def next_sound(self):
        """The samples from -1 to 1, and their rate. Also notes which processes made the sound."""
        assert select.select([self.pipe], [], [], TIMEOUT_S)[0], "nothing was played"
        self.player_pid, self.voice_pid = map(int, self.pipe.readline().split())
        with wave.open(str(self.folder / f"{self.player_pid}.wav")) as file:
            return np.frombuffer(file.readframes(file.getnframes()), np.int16) / 2**15, file.getframerate()

    def install_endless(self):
        self.install(then="exec /bin/sleep 60")


@pytest.fixture
def loudspeaker(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    loudspeaker = Loudspeaker(tmp_path)
    loudspeaker.install()
    with loudspeaker.pipe:
        yield loudspeaker


@pytest.fixture
def notices():
    return queue.SimpleQueue()


@pytest.fixture
def make_voice(loudspeaker, notices, capfd):
    voices = []

    def make(language="en"):
        voices.append(Voice(language, notices.put))
        return voices[-1]

    yield make
    for voice in voices:
        voice.close()
    assert notices.empty(), notices.get()
    assert capfd.readouterr() == ("", "")


def ends(process_handle):
    try:
        return bool(select.select([process_handle], [], [], TIMEOUT_S)[0])
    finally:
        os.close(process_handle)


@needs_espeak
def test_sentences_are_synthesised_in_order(make_voice, loudspeaker):
    voice = make_voice()
    for text in ("YES", "PLEASE OPEN THE WINDOW, IT IS TOO WARM IN HERE.", " ", "NO"):
        voice.say(text)
    sounds = [loudspeaker.next_sound() for _ in range(3)]
    yes_s, sentence_s, no_s = (len(samples) / rate_hz for samples, rate_hz in sounds)
    assert 0.2 < min(yes_s, no_s) <= max(yes_s, no_s) < 1.5 < sentence_s
    assert all(samples.std() > 0.01 for samples, _ in sounds)


@needs_espeak
def test_each_language_has_its_own_voice(make_voice, loudspeaker):
    lengths = set()
    for language in ("en", "de", "fr", "nl"):
        make_voice(language).say("97 ÉTÉ")
        lengths.add(len(loudspeaker.next_sound()[0]))
    assert len(lengths) == 4


@needs_espeak
def test_a_language_without_a_voice_gets_the_default_and_one_notice(make_voice, loudspeaker, notices):
    make_voice("xx").say("HELLO")
    assert len(loudspeaker.next_sound()[0]) > 0
    assert "no xx voice" in notices.get(timeout=TIMEOUT_S)


@needs_espeak
def test_the_tone_is_short_and_does_not_wait_for_speech(make_voice, loudspeaker):
    loudspeaker.install_endless()
    voice = make_voice()
    voice.say("HELLO")
    loudspeaker.next_sound()
    voice.tone()
    samples, rate_hz = loudspeaker.next_sound()
    assert len(samples) / rate_hz < 0.2
    assert np.abs(np.fft.rfft(samples)).argmax() * rate_hz / len(samples) == pytest.approx(880, abs=10)


@needs_espeak
def test_missing_audio_is_one_notice(make_voice, loudspeaker, notices):
    loudspeaker.install(then="echo no card; echo no card >&2; exit 1")
    voice = make_voice()
    for text in ("ONE", "TWO", "THREE"):
        voice.say(text)
        loudspeaker.next_sound()
    assert "Check the loudspeaker" in notices.get(timeout=TIMEOUT_S)


def test_a_missing_engine_is_one_notice_and_leaves_the_tone(make_voice, loudspeaker, notices, tmp_path, monkeypatch):
    (tmp_path / "pyttsx3.py").write_text("raise RuntimeError('no engine')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    voice = make_voice()
    voice.say("ONE")
    voice.say("TWO")
    assert "Install espeak-ng" in notices.get(timeout=TIMEOUT_S)
    voice.tone()
    assert len(loudspeaker.next_sound()[0]) > 0


def test_a_process_that_cannot_start_is_a_notice(make_voice, notices, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    make_voice().say("HELLO")
    assert "could not be started" in notices.get(timeout=TIMEOUT_S)


def falls_silent(voice):
    deadline_s = time.monotonic() + TIMEOUT_S
    while voice.is_speaking and time.monotonic() < deadline_s:
        time.sleep(0.01)
    return not voice.is_speaking


@needs_espeak
def test_it_is_speaking_until_the_last_sentence_ends_and_closing_is_no_trouble(make_voice, loudspeaker):
    loudspeaker.install_endless()
    voice = make_voice()
    assert not voice.is_speaking
    voice.say("ONE")
    assert voice.is_speaking
    loudspeaker.next_sound()
    assert voice.is_speaking
    voice.close()
    assert not voice.is_speaking
    loudspeaker.install()
    voice = make_voice()
    voice.say("ONE")
    voice.say("TWO")
    assert falls_silent(voice)
    assert len(list(loudspeaker.folder.glob("*.wav"))) == 3


def test_an_engine_that_never_answers_is_given_up(make_voice, notices, tmp_path, monkeypatch):
    (tmp_path / "pyttsx3.py").write_text("import time; time.sleep(600)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for name in ("_START_TIMEOUT_S", "_TIMEOUT_S", "_TIMEOUT_S_PER_CHARACTER"):
        monkeypatch.setattr(f"bci_online.app.runtime.voice.{name}", 0.05)
    voice = make_voice()
    for _ in range(1000):
        voice.say("NO")
    assert falls_silent(voice)
    assert "stuck" in notices.get(timeout=TIMEOUT_S)


@needs_espeak
def test_a_frozen_voice_blocks_no_caller_and_no_tone_and_is_replaced_when_it_dies(make_voice, loudspeaker, notices):
    voice = make_voice()
    voice.say("HELLO")
    loudspeaker.next_sound()
    assert falls_silent(voice)
    frozen_pid = loudspeaker.voice_pid
    os.kill(frozen_pid, signal.SIGSTOP)
    for _ in range(1000):
        voice.say("IN ALL, FAR MORE THAN A PIPE HOLDS. " * 2)
    voice.tone()
    samples, rate_hz = loudspeaker.next_sound()
    assert len(samples) / rate_hz < 0.2
    os.kill(frozen_pid, signal.SIGKILL)
    assert "stopped unexpectedly" in notices.get(timeout=TIMEOUT_S)
    samples, rate_hz = loudspeaker.next_sound()
    assert len(samples) / rate_hz > 1


def test_the_process_starts_late_yields_to_others_and_leaves_nothing(make_voice, loudspeaker, tmp_path):
    loudspeaker.install_endless()
    children = set(psutil.Process().children())
    voice = make_voice()
    assert set(psutil.Process().children()) <= children
    voice.tone()
    loudspeaker.next_sound()
    assert psutil.Process(loudspeaker.voice_pid).nice() == min(19, psutil.Process().nice() + 10)
    player = os.pidfd_open(loudspeaker.player_pid)
    voice.close()
    voice.say("TOO LATE")
    assert ends(player)
    assert set(psutil.Process().children()) <= children
    assert not list(tmp_path.glob("bci-online-voice-*"))


def test_the_process_dies_with_its_parent(loudspeaker):
    program = "from bci_online.app.runtime.voice import Voice; Voice('en', print).tone(); input()"
    checkout = Path(__file__).parents[3]
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, cwd=checkout) as parent:
        loudspeaker.next_sound()
        child = os.pidfd_open(loudspeaker.voice_pid)
        parent.kill()
    assert ends(child)
