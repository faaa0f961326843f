"""The program behind `Voice`: JSON requests on standard input, answers on standard output, one a line.

It ends when standard input does. It loads the speech engine last, so that even the first tone comes quickly.
"""

import json
import math
import os
import queue
import re
import shutil
import struct
import sys
import threading
import wave
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bci_online.system import sound
from bci_online.system.processes import exit_with_children, lower_priority
from bci_online.wording import LANGUAGES, wording_of

_WORDS_PER_MINUTE = 160
_SYNTHESIS_TIMEOUT_S = 30.0
_TONE_RATE_HZ = 22_050
# Each note is a pitch in Hz and a length in seconds. A wireless loudspeaker swallows up to 2 s while it wakes.
TONES = {
    "beep": ((880, 0.15),),
    "call": ((523, 0.3), (659, 0.3), (784, 0.45), (0, 0.15)) * 3,
    "alarm": ((1400, 0.2), (950, 0.2)) * 10,
}


class Speaker:
    """Speaks and sounds the tone, and turns every failure into a notice."""

    def __init__(self, language: str, folder: Path, notify: Callable[[str], None]) -> None:
        self._language, self._notify = language, notify
        self._folder, self._speech_file = folder, folder / "speech.wav"
        self._espeak: Any = None
        self.is_mute = False  # whether the last sound could not be played
        self._synthesised = threading.Event()

    def say(self, text: str) -> bool:
        """Speaks the text to its end. False if the engine failed, and should not be used again."""
        try:
            if sound.USES_ESPEAK:
                self._say_through_file(text)
            else:
                self._say_directly(text)
        except Exception as error:  # every system's driver has exceptions of its own
            self._notify(f"The system's voice does not work ({error}), so nothing is spoken. {sound.VOICE_REMEDY}")
            return False
        return True

    def tone(self, name: str) -> None:
        """Sounds one of `TONES` to its end."""
        if not (path := self._folder / f"{name}.wav").exists():
            _write_tone(path, TONES[name])
        self._play(path)

    def _say_directly(self, text: str) -> None:
        engine = self._new_engine()  # a reused engine can stay mute after its first sentence
        errors: list[Exception] = []

        def give_up(exception: Exception, **_: object) -> None:
            """pyttsx3 swallows the error, and would wait for ever for the sentence to end."""
            errors.append(exception)
            engine.proxy._driver.endLoop()

        engine.connect("error", give_up)
        engine.say(text)
        engine.runAndWait()
        if errors:
            raise errors[0]

    def _say_through_file(self, text: str) -> None:
        """Left to itself, pyttsx3 tries aplay only and hides its failure."""
        if self._espeak is None:
            self._espeak = self._new_engine()
            self._espeak.connect("finished-utterance", lambda **_: self._synthesised.set())
        self._synthesised.clear()
        self._espeak.save_to_file(text, str(self._speech_file))
        self._espeak.runAndWait()  # despite its name it may return early
        if not self._synthesised.wait(_SYNTHESIS_TIMEOUT_S):
            raise TimeoutError("it does not answer")
        self._play(self._speech_file)
        self._speech_file.unlink()

    def _new_engine(self) -> Any:
        import pyttsx3

        sound.mend_sapi_voice_list()
        engine = pyttsx3.Engine()
        engine.setProperty("rate", _WORDS_PER_MINUTE)
        voices = [voice for voice in engine.getProperty("voices") if _speaks(voice, self._language)]
        if voices:
            engine.setProperty("voice", _preferred_id(voices, engine.getProperty("voice")))
        else:
            name = _english_name(self._language)
            self._notify(f"There is no {name} voice, so the default one speaks. {sound.VOICE_REMEDY}")
        return engine

    def _play(self, path: Path) -> None:
        self.is_mute = not sound.play_wav(path)
        if self.is_mute:
            self._notify(f"No sound can be played, so speech and tones are silent. {sound.SOUND_REMEDY}")


def _speaks(voice: Any, language: str) -> bool:
    codes = [re.split("[-_]", str(code))[0] for code in voice.languages]
    # Older Windows voices state their language in their name only.
    return language in codes if codes else _english_name(language) in voice.name


def _english_name(language: str) -> str:
    return wording_of(language).english_name if language in LANGUAGES else language


def _preferred_id(voices: list[Any], default_id: str) -> str:
    """The system's default if it fits, or else the plainest: no joke voice, and regional variants have longer names."""
    ids = (voice.id for voice in voices)
    return min(ids, key=lambda each: (each != default_id, sound.is_novelty_voice(each), len(each)))


def _write_tone(path: Path, notes: tuple[tuple[int, float], ...]) -> None:
    fade, samples = _TONE_RATE_HZ / 100, list[int]()  # 10 ms at either end of a note, or it clicks
    for pitch_hz, duration_s in notes:
        length = round(duration_s * _TONE_RATE_HZ)
        samples += (
            round(24_000 * min(1, n / fade, (length - n) / fade) * math.sin(math.tau * pitch_hz * n / _TONE_RATE_HZ))
            for n in range(length)
        )
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _TONE_RATE_HZ, len(samples), "NONE", ""))
        file.writeframes(struct.pack(f"{len(samples)}h", *samples))


def _read_requests(requests: queue.SimpleQueue[dict[str, str]], folder: Path) -> None:
    try:
        for line in sys.stdin.buffer:
            requests.put(json.loads(line))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        exit_with_children()  # the main thread may be deep inside a speech engine, and a player may be running


def main(language: str, folder: Path) -> None:
    """Answers each request when it is done. `folder` holds the sound files, and is deleted at the end."""
    lower_priority()
    pipe = os.dup(sys.stdout.fileno())  # the line back to `Voice`; speech engines print to standard output
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def send(**answer: str | bool) -> None:
        os.write(pipe, json.dumps(answer).encode() + b"\n")

    speaker = Speaker(language, folder, lambda notice: send(notice=" ".join(notice.split())))
    requests: queue.SimpleQueue[dict[str, str]] = queue.SimpleQueue()
    threading.Thread(target=_read_requests, args=(requests, folder), daemon=True).start()
    while True:  # the engines of Windows and macOS want the main thread
        request = requests.get()
        if request["action"] == "tone":
            speaker.tone(request["name"])
            send(done=True, is_mute=speaker.is_mute)
        else:
            send(done=speaker.say(request["text"]), is_mute=speaker.is_mute)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
