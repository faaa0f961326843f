"""Speech and a warning tone, made in other processes so that they can never stall a frame or a decision."""

import collections
import contextlib
import json
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from bci_online.files import discard
from bci_online.session.stage import Tone, already
from bci_online.system.processes import kill_process, start_process

_PROGRAM = f"{__package__}.voice_process"
_START_TIMEOUT_S = 15.0
_TIMEOUT_S, _TIMEOUT_S_PER_CHARACTER = 5.0, 0.25  # about three times what speaking takes
_ATTEMPTS = 2


class Voice:
    """Speaks text and sounds a warning tone. A stuck or failed voice is restarted, and never holds up the tone.

    No method raises. `on_notice` hears of each kind of trouble once, from a background thread.
    """

    def __init__(self, language: str, on_notice: Callable[[str], None]) -> None:
        self._on_notice = on_notice
        self._notices: set[str] = set()
        self._lock = threading.Lock()
        self._speech = _SoundQueue(language, self._notify_once)
        self._tones = _SoundQueue(language, self._notify_once)
        self._sounding: dict[Tone, Future[bool]] = {}

    @property
    def is_speaking(self) -> bool:
        """True from `say` until all text has been spoken or has failed. Each sentence has a time limit."""
        return self._speech.is_busy

    def say(self, text: str) -> Future[bool]:
        """Queues the text after whatever was said before, and returns at once. The future says whether it was heard."""
        # Voices spell out words in capitals, such as IT and US.
        return self._speech.add({"action": "say", "text": text.lower()}) if text.strip() else already(True)

    def tone(self, name: Tone = "beep") -> Future[bool]:
        """Sounds a tone, without waiting for speech to end, and returns at once. Tones do not pile up."""
        if name not in self._sounding or self._sounding[name].done():
            self._sounding[name] = self._tones.add({"action": "tone", "name": name})
        return self._sounding[name]

    def close(self) -> None:
        """Falls silent, also in the middle of a sentence, and ends the processes."""
        self._speech.close()
        self._tones.close()

    def _notify_once(self, notice: str) -> None:
        with self._lock:
            if notice in self._notices:
                return
            self._notices.add(notice)
        self._on_notice(notice)


class _SoundProcess:
    """One run of `voice_process.py`."""

    def __init__(self, language: str, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._folder = Path(tempfile.mkdtemp(prefix="bci-online-voice-"))
        command = [sys.executable, "-P", "-m", _PROGRAM, language, str(self._folder)]
        try:
            self._process = start_process(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        except OSError:
            discard(self._folder)
            raise
        self._answers: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._start_timeout_s = _START_TIMEOUT_S
        self.has_died = self.is_mute = False
        threading.Thread(target=self._listen, name="voice answers", daemon=True).start()

    def perform(self, request: dict[str, str]) -> bool:
        """Waits until the request is done. False if the engine failed, died or took too long."""
        timeout_s = self._start_timeout_s + _TIMEOUT_S + _TIMEOUT_S_PER_CHARACTER * len(request.get("text", ""))
        self._start_timeout_s = 0.0
        # Writing blocks if the process is frozen and the text is longer than a pipe holds.
        threading.Thread(target=self._send, args=(request,), name="voice request", daemon=True).start()
        try:
            return self._answers.get(timeout=timeout_s)
        except queue.Empty:
            self._notify("The voice got stuck and was restarted.")
            return False

    def kill(self) -> None:
        assert self._process.stdin
        kill_process(self._process)
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        discard(self._folder)

    def _send(self, request: dict[str, str]) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # the listener reports a process that died
            self._process.stdin.write(json.dumps(request).encode() + b"\n")
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            for line in pipe:
                with contextlib.suppress(ValueError):  # Python's start-up may print before the program does
                    match json.loads(line):
                        case {"notice": notice}:
                            self._notify(notice)
                        case {"done": done, **more}:
                            self.is_mute = bool(more.get("is_mute"))
                            self._answers.put(done)
        self.has_died = True
        self._answers.put(False)


class _SoundQueue:
    """Hands requests to a process one at a time, and replaces the process when it fails."""

    def __init__(self, language: str, notify: Callable[[str], None]) -> None:
        self._language, self._on_notice = language, notify
        self._requests: collections.deque[tuple[dict[str, str], Future[bool]]] = (
            collections.deque()
        )  # the first is in progress
        self._lock = threading.Lock()
        self._closed = False
        self._process: _SoundProcess | None = None

    @property
    def is_busy(self) -> bool:
        return bool(self._requests) and not self._closed

    def add(self, request: dict[str, str]) -> Future[bool]:
        heard: Future[bool] = Future()
        with self._lock:
            self._requests.append((request, heard))
            if len(self._requests) == 1:
                threading.Thread(target=self._work, name="voice", daemon=True).start()
        return heard

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._end_process()

    def _work(self) -> None:
        while True:
            done = any(self._attempt(self._requests[0][0]) for _ in range(_ATTEMPTS))
            with self._lock:
                self._requests.popleft()[1].set_result(done and not (self._process and self._process.is_mute))
                while self._requests and not done:  # the rest would fail as slowly, and come too late
                    self._requests.popleft()[1].set_result(False)
                if not self._requests:
                    return

    def _attempt(self, request: dict[str, str]) -> bool:
        try:
            with self._lock:
                if self._closed:
                    return False
                self._process = process = self._process or _SoundProcess(self._language, self._notify)
        except OSError as error:
            self._notify(f"Speech could not be started ({error}). Restart the program if it stays silent.")
            return False
        if process.perform(request):
            return True
        if process.has_died:
            self._notify("The voice stopped unexpectedly and was restarted.")
        self._end_process()
        return False

    def _end_process(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            process.kill()

    def _notify(self, notice: str) -> None:
        if not self._closed:  # closing cuts a sentence short, which is no trouble
            self._on_notice(notice)
